# In this folder: ferry serve
version: "3"

rpc:
  listen: tcp://127.0.0.1:6001

server:
  command: php worker.php

http:
  address: 127.0.0.1:8080
  middleware: [static, gzip]
  static:
    dir: public
  pool:
    num_workers: 2
    max_jobs: 1000

# Save a PHP file, and the workers are replaced.
reload:
  patterns: [.php]
  services:
    http:
      dirs: [.]

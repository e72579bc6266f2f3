<?php
// Hello, world for php-fpm.

header('Content-Type: text/plain');
echo 'Hello, world!';

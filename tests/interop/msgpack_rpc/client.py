"""Calls a Ferry server with the msgpack package, and prints each reply as Python sees it."""
import socket
import sys

import msgpack

messages = [
    [0, 1, "Arith.Multiply", [{"A": 7, "B": 6}]],
    [0, 2, "Arith.Divide", [{"A": 1, "B": 0}]],
    [0, 3, "Arith.Nope", []],
    [2, "Log.Add", ["noted"]],
    [0, 4, "Log.Read", []],
    [0, 5, "Log.Echo", [2**64 - 1, -(2**63), b"\x00\xff", "é", None, 1.5]],
    [0, 6, "Log.Echo", [msgpack.Timestamp(1700000000, 123000000), msgpack.ExtType(9, b"x")]],
    [0, 2**32 - 1, "Log.Echo", [{1: "one"}]],
]

with socket.create_connection(("127.0.0.1", int(sys.argv[1]))) as connection:
    connection.sendall(b"".join(msgpack.packb(message) for message in messages))
    connection.shutdown(socket.SHUT_WR)
    for reply in msgpack.Unpacker(connection.makefile("rb", buffering=0), strict_map_key=False):
        print(ascii(reply))

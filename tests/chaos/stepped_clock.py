"""The gateway on a host whose clock can be stepped. The file that CLOCK_FILE names holds the offset."""

import mmap
import os
import struct
import time
from types import SimpleNamespace

from grpc._cython import cygrpc

OFFSET = struct.Struct("q")  # Whole seconds.


def follow(path):
    with open(path, "rb") as file:
        shared = mmap.mmap(file.fileno(), OFFSET.size, access=mmap.ACCESS_READ)
    # gRPC's core reads the true clock, and its Python side works out a call's time left from both.
    cygrpc.time = SimpleNamespace(**vars(time))
    true_time = time.time_ns
    time.time_ns = lambda: true_time() + OFFSET.unpack(shared)[0] * 10**9
    time.time = lambda: time.time_ns() / 10**9


if __name__ == "__main__":
    follow(os.environ["CLOCK_FILE"])
    from venuegate.cli.main import main

    main()

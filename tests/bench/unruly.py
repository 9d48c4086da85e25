"""A plugin whose algorithms misbehave in each way that a study must survive."""

import ctypes
import os
import sys
import time
from pathlib import Path

import greenpy


def keep_all(instance, context):
    print("A plugin may print.")
    sys.stdin.read()
    return instance.network.connections


def raises(instance, context):
    raise ZeroDivisionError("no luck")


def crashes(instance, context):
    ctypes.string_at(0)


def hangs(instance, context):
    # Called this way, C code keeps the GIL, so nothing in the process can stop it.
    ctypes.PyDLL(None).sleep(3600)


def devours(instance, context):
    hoard = b"x" * 500_000_000
    time.sleep(3600)
    return hoard


def gated(instance, context):
    """Notes each start in the folder. Above retention 0.5, it waits there for a file `open`."""
    folder = Path(os.environ["GATE"])
    (folder / f"{instance.retention}-{os.getppid()}-{os.getpid()}-{time.time_ns()}.start").touch()
    while instance.retention > 0.5 and not (folder / "open").exists():
        time.sleep(0.02)
    return instance.network.connections


@greenpy.hookimpl
def greenpy_algorithms():
    functions = (keep_all, raises, crashes, hangs, devours, gated)
    return [greenpy.Algorithm(function.__name__, "For tests", function) for function in functions]

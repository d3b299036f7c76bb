"""The command in a process of its own, for what only happens to one."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")

SWEEP = "sweep", "spec.toml", "-o", "out"
SPEC = "problems = {}\n[grid]\nsize = [9, 2]\nmeans = [0.6, 0.8]\nvariance = 0.05\n"
RESUME = "Finished chunks are kept in out: run the same command to resume."


@contextmanager
def python(*arguments, env=(), **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    command = [sys.executable, *arguments]
    with subprocess.Popen(command, env=os.environ | dict(env), **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def started(*arguments, before="", **options):
    """The running command. `before` is Python code to run first."""
    code = f"from fairsched.cli import main\n{before}\nmain(prog_name='fairsched')"
    return python("-c", code, *arguments, **options)


def ending(process):
    """The status, the output and the notes. The timeout only turns a hang into a failure."""
    output, notes = process.communicate(timeout=200)
    return process.returncode, output, notes.decode(errors="replace")


def fairsched(*arguments, **options):
    with started(*arguments, **options) as process:
        return ending(process)


def await_file(process, name):
    deadline = time.monotonic() + 200
    while not (Path(name).exists() and Path(name).stat().st_size):
        assert process.poll() is None, ending(process)
        assert time.monotonic() < deadline
        time.sleep(0.05)

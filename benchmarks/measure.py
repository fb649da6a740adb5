"""Runs a command as a whole process, and measures its wall time and peak memory.

Linux counts a parent's size as the least that its child can have. So `measure` leaves the starting
and watching to this file, run as a small program of its own. However the caller ends, that
program then ends the command.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike

from common import require

ASCO = (sys.executable, "-m", "asco")

_POLL_SECONDS = 0.002
_SAMPLE_SECONDS = 0.25
_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Measurement:
    """`exit_code` is None when the command was stopped at its timeout."""

    seconds: float
    megabytes: float
    exit_code: int | None
    stdout: str
    stderr: str


def measure(command: Sequence[str | PathLike[str]], timeout: float = 3600) -> Measurement:
    """Memory is the peak resident size of the command and its child processes together."""
    require("psutil")
    watching = [sys.executable, __file__, str(timeout), str(os.getpid()), *command]
    watcher = subprocess.Popen(watching, stdout=subprocess.PIPE, start_new_session=True)
    try:
        return Measurement(**json.loads(watcher.communicate()[0]))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _watch(command: Sequence[str], timeout: float, caller: int) -> Measurement:
    import psutil

    def resident_bytes() -> int:
        with suppress(psutil.Error):
            root = psutil.Process(process.pid)
            return sum(own.memory_info().rss for own in (root, *root.children(recursive=True)))
        return 0

    with tempfile.TemporaryFile("w+") as stdout, tempfile.TemporaryFile("w+") as stderr:
        started = time.perf_counter()
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, start_new_session=True
        )
        peak, next_sample, timed_out = 0, _SAMPLE_SECONDS, False
        try:
            while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
                time.sleep(_POLL_SECONDS)
                elapsed = time.perf_counter() - started
                if elapsed > next_sample:
                    peak = max(peak, resident_bytes())
                    next_sample = elapsed + _SAMPLE_SECONDS
                if os.getppid() != caller:
                    sys.exit()
                if elapsed > timeout:
                    timed_out = True
                    _kill_group(process.pid)
            seconds = time.perf_counter() - started
        finally:
            _kill_group(process.pid)
        _, status, usage = ended
        process.returncode = os.waitstatus_to_exitcode(status)
        stdout.seek(0)
        stderr.seek(0)
        return Measurement(
            seconds=seconds,
            megabytes=max(peak, usage.ru_maxrss * _MAXRSS_BYTES) / 1e6,
            exit_code=None if timed_out else process.returncode,
            stdout=stdout.read(),
            stderr=stderr.read(),
        )


def _kill_group(pid: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


if __name__ == "__main__":
    print(json.dumps(vars(_watch(sys.argv[3:], float(sys.argv[1]), int(sys.argv[2])))))

"""Runs a command as a whole process, and measures its wall time and peak memory."""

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

import psutil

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


def measure(command: Sequence[str | PathLike[str]], timeout: float | None = None) -> Measurement:
    """Memory is the peak resident size of the command and its child processes together.

    Linux counts the caller's own size as the least that a child can have: keep the caller small.
    """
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
                    peak = max(peak, _resident_bytes(process.pid))
                    next_sample = elapsed + _SAMPLE_SECONDS
                if timeout is not None and elapsed > timeout:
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


def _resident_bytes(pid: int) -> int:
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        return sum(member.memory_info().rss for member in (root, *root.children(recursive=True)))
    return 0


def _kill_group(pid: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)

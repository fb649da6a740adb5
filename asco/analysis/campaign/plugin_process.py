"""Runs plug-ins in a process apart, which is ended, with all that it started, if one hangs.

`multiprocessing` will not do, since Dask's workers may have no children of that kind. An idle
process is kept for the next instance, because importing a plug-in can take longer than running it.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple

from asco.analysis.campaign.plugins import load_plugin, plugin_digest
from asco.analysis.entries import Entry, plugin_entry
from asco.errors import InputError
from asco.problem.instance import Instance

_LEAST_IMPORT_SECONDS = 60.0


class Call(NamedTuple):
    """A plug-in, the digest of its text, and the seconds that it may take on one instance."""

    spec: str
    digest: str
    seconds: float


class _NoAnswerError(Exception):
    """The process died, or its time ran out."""


def checked_call(spec: str, seconds: float) -> Call:
    """Check that the plug-in loads, and identify its present text."""
    try:
        with _process() as process:
            process.send((spec, None, None))
            return Call(spec, process.receive(max(seconds, _LEAST_IMPORT_SECONDS)), seconds)
    except _NoAnswerError as error:
        raise InputError(f"plugin {spec!r}: cannot be imported: {error}") from None


def isolated_entry(instance: Instance, call: Call) -> Entry:
    """Only the plug-in's own run counts towards its limit: not importing, and not verifying."""
    try:
        with _process() as process:
            process.send((call.spec, call.digest, instance))
            process.receive(max(call.seconds, _LEAST_IMPORT_SECONDS))
            entry: Entry = process.receive(call.seconds) or process.receive(math.inf)
            return entry
    except _NoAnswerError as error:
        return Entry(call.spec, error=str(error))


def limited_entry(instance: Instance, spec: str, seconds: float) -> Entry:
    """One call outside a campaign, which leaves no process behind."""
    try:
        return isolated_entry(instance, checked_call(spec, seconds))
    finally:
        end_idle_processes()


def end_idle_processes() -> None:
    while _idle:
        _idle.pop().end()


class _Process:
    def __init__(self) -> None:
        self.child = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as host; host._serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,
        )
        self._answers = SimpleQueue[Any]()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, request: object) -> None:
        assert self.child.stdin is not None
        with suppress(OSError):  # `receive` reports a process that died.
            _send(request, self.child.stdin)

    def receive(self, seconds: float) -> Any:
        try:
            answer = self._answers.get(timeout=min(seconds, threading.TIMEOUT_MAX / 2))
        except Empty:
            raise _NoAnswerError(
                f"it gave no answer within {seconds:g} s; --plugin-time-limit allows more"
            ) from None
        if answer is EOFError:
            raise _NoAnswerError(f"its process died with exit code {self.child.wait()}")
        if isinstance(answer, InputError):
            raise answer
        return answer

    def end(self) -> None:
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.child.pid, signal.SIGKILL)
        self.child.kill()
        self.child.wait()
        assert self.child.stdin is not None
        with suppress(OSError):
            self.child.stdin.close()

    def _listen(self) -> None:
        assert self.child.stdout is not None
        with self.child.stdout as answers:
            _pass_on(answers, self._answers)
        self._answers.put(EOFError)


_idle: list[_Process] = []


@contextmanager
def _process() -> Iterator[_Process]:
    try:
        while (process := _idle.pop()).child.poll() is not None:
            process.end()
    except IndexError:
        process = _Process()
    try:
        yield process
    except BaseException:
        process.end()
        raise
    _idle.append(process)


def _send(message: object, pipe: IO[bytes]) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _pass_on(pipe: IO[bytes], queue: SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            queue.put(pickle.load(pipe))


def _serve() -> None:
    """The child's program. It answers when the plug-in has loaded, has returned, and is checked."""
    # A plug-in may print and read, so requests and answers get channels of their own.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests = SimpleQueue[Any]()
    threading.Thread(target=_end_with_parent, args=(incoming, requests), daemon=True).start()

    def answer(message: object) -> None:
        sys.stdout.flush()
        _send(message, outgoing)

    while True:
        spec, digest, instance = requests.get()
        try:
            if instance is None:
                answer(plugin_digest(spec))
                continue
            plugin = load_plugin(spec, digest)
        except InputError as error:
            answer(error)
            continue
        answer(None)
        answer(plugin_entry(instance, spec, plugin, on_return=lambda: answer(None)))


def _end_with_parent(incoming: IO[bytes], requests: SimpleQueue[Any]) -> None:
    _pass_on(incoming, requests)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)

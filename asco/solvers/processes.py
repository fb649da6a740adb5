"""Starts, limits and ends every child process, and exchanges pickled messages with it.

`multiprocessing` will not do, since Dask's workers may have no children of that kind.
"""

import atexit
import logging
import math
import os
import pickle
import shutil
import signal
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from queue import Empty, SimpleQueue
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from typing import IO, Any

_log = logging.getLogger(__name__)

_SECONDS_TO_EXIT = 5.0


class ChildDiedError(Exception):
    """The child process ended before it answered."""


class Child:
    """A process that runs `main`, a module's top-level function that makes a `Parent`.

    `quiet` discards what it prints, which otherwise goes to standard error. `with_folder` passes
    `main` a temporary folder. In its `own_session` it gets no signals from the terminal, and is
    ended together with the programs that it started.
    """

    def __init__(
        self,
        main: Callable[..., None],
        *,
        quiet: bool = False,
        with_folder: bool = False,
        own_session: bool = True,
        env: Mapping[str, str] | None = None,
    ) -> None:
        self._folders = [tempfile.mkdtemp(prefix="asco-")] if with_folder else []
        streams = PIPE, PIPE, DEVNULL if quiet else None
        self._process = _python(_call(main, *self._folders), streams, own_session, env)
        self._is_killed = False
        self._outgoing, self._incoming = SimpleQueue[bytes](), SimpleQueue[Any]()
        # Threads serve the pipes, so that a child that hangs never blocks the caller.
        threading.Thread(target=self._write, args=[self._process.stdin], daemon=True).start()
        threading.Thread(target=self._read, args=[self._process.stdout], daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, message: object) -> None:
        """Queue a message. If the child has died, `receive` says so."""
        self._outgoing.put(pickle.dumps(message))

    def receive(self, seconds: float = math.inf) -> Any:
        """The next message. Raises TimeoutError, ChildDiedError, or an exception that was sent."""
        try:
            message = self._incoming.get(timeout=min(seconds, threading.TIMEOUT_MAX / 2))
        except Empty:
            raise TimeoutError(f"it gave no answer within {seconds:g} s") from None
        if isinstance(message, ChildDiedError):
            self._incoming.put(message)  # Later calls must fail too.
        if isinstance(message, Exception):
            raise message
        return message

    def interrupt(self) -> None:
        """Send SIGINT to the child's session, except on Windows."""
        if sys.platform != "win32" and not self._is_killed:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGINT)

    def end(self) -> None:
        """Kill the child with its session, and remove its folder."""
        if sys.platform != "win32" and not self._is_killed:  # Later the id may be another's.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._is_killed = True
        self._process.kill()
        self._outgoing.put(b"")
        with suppress(TimeoutExpired):
            self._process.wait(_SECONDS_TO_EXIT)
        for folder in self._folders:
            shutil.rmtree(folder, ignore_errors=True)
        code = self._process.returncode
        self._incoming.put(ChildDiedError(f"its process died with exit code {code}"))

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while pipe.write(self._outgoing.get()):
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        with pipe:
            _read_messages(pipe, self._incoming.put)
        with suppress(TimeoutExpired):  # Killing it at once would hide its own exit code.
            self._process.wait(_SECONDS_TO_EXIT)
        self.end()


class Pool:
    """Keeps idle children for reuse, and ends them at exit."""

    def __init__(self, start: Callable[[], Child]) -> None:
        self._start = start
        # By process id, so that a fork leaves its parent's children alone.
        self._idle = defaultdict[int, list[Child]](list)
        atexit.register(self.end_idle)

    def take(self) -> Child:
        """An idle child or a new one, which the caller must `keep` or end."""
        with suppress(IndexError):
            while not (child := self._idle[os.getpid()].pop()).is_alive:
                child.end()
            return child
        return self._start()

    def keep(self, child: Child) -> None:
        self._idle[os.getpid()].append(child)

    def end_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle[os.getpid()].pop().end()


class Parent:
    """A child's connection to its parent. When that closes, the child ends and removes `folder`.

    `on_message` is called on another thread as each message arrives.
    """

    def __init__(
        self, folder: str | None = None, on_message: Callable[[], None] = lambda: None
    ) -> None:
        self._folder, self._on_message = folder, on_message
        # Solvers and plug-ins may print and read, so messages get channels of their own.
        pipe, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._incoming, self._sending = SimpleQueue[Any](), threading.Lock()
        threading.Thread(target=self._read, args=[pipe], daemon=True).start()

    def receive(self) -> Any:
        return self._incoming.get()

    def send(self, message: object) -> None:
        sys.stdout.flush()  # The parent may kill this process once it has the message.
        with self._sending, suppress(BrokenPipeError):
            pickle.dump(message, self._outgoing)
            self._outgoing.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        def deliver(message: object) -> None:
            self._on_message()
            self._incoming.put(message)

        _read_messages(pipe, deliver)
        if self._folder is not None:
            shutil.rmtree(self._folder, ignore_errors=True)
        if sys.platform != "win32" and os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
        os._exit(1)


def start_detached(main: Callable[[str], None], argument: str, seconds: float) -> Popen[bytes]:
    """Run `main` in a process that may outlive this one, and that ends itself after `seconds`.

    It shares no stream and no terminal with this process, so that nobody waits for it.
    """
    return _python(f"{_call(_exit_after, seconds)}; {_call(main, argument)}", (DEVNULL,) * 3)


def _exit_after(seconds: float) -> None:
    limit = threading.Timer(seconds, os._exit, [1])
    limit.daemon = True
    limit.start()


def _call(function: Callable[..., None], *arguments: str | float) -> str:
    """The Python statements that import the function and call it."""
    name = function.__name__
    return f"from {function.__module__} import {name}; {name}(*{arguments!a})"


def _python(
    code: str,
    streams: tuple[int | None, ...],
    own_session: bool = True,
    env: Mapping[str, str] | None = None,
) -> Popen[bytes]:
    stdin, stdout, stderr = streams
    path = os.pathsep.join(map(os.path.abspath, sys.path))
    return Popen(
        [sys.executable, "-P", "-c", code],
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        env={**os.environ, **(env or {}), "PYTHONPATH": path},
        start_new_session=own_session,
    )


def _read_messages(pipe: IO[bytes], deliver: Callable[[Any], None]) -> None:
    """Deliver messages until the pipe closes or one cannot be read."""
    try:
        while True:
            deliver(pickle.load(pipe))
    except (EOFError, OSError, pickle.UnpicklingError):
        pass
    except Exception:
        _log.exception("A message from another process cannot be read.")

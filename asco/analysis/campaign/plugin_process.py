"""Runs plug-ins in a process apart, which is ended, with all that it started, if one hangs.

An idle process is kept for the next instance, because importing a plug-in can take longer than
running it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from asco.analysis.campaign.plugins import load_plugin, plugin_digest
from asco.analysis.entries import Entry, plugin_entry
from asco.errors import InputError
from asco.problem.instance import Instance
from asco.solvers.processes import Child, ChildDiedError, Parent, Pool

_LEAST_IMPORT_SECONDS = 60.0
_FLAG = "--plugin-time-limit"

_pool = Pool(lambda: Child(_serve))


class Call(NamedTuple):
    """A plug-in, the digest of its text, and the seconds that it may take on one instance."""

    spec: str
    digest: str
    seconds: float
    flag: str = _FLAG
    """What sets those seconds."""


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
        with _process(call.flag) as process:
            process.send((call.spec, call.digest, instance))
            process.receive(max(call.seconds, _LEAST_IMPORT_SECONDS))
            entry: Entry = process.receive(call.seconds) or process.receive()
            return entry
    except _NoAnswerError as error:
        return Entry(call.spec, error=str(error))


def end_idle_processes() -> None:
    _pool.end_idle()


@contextmanager
def _process(flag: str = _FLAG) -> Iterator[Child]:
    process = _pool.take()
    try:
        yield process
    except BaseException as error:
        process.end()
        if isinstance(error, TimeoutError):
            raise _NoAnswerError(f"{error}; {flag} allows more") from None
        if isinstance(error, ChildDiedError):
            raise _NoAnswerError(str(error)) from None
        raise
    _pool.keep(process)


def _serve() -> None:
    """The child's program. It answers when the plug-in has loaded, has returned, and is checked."""
    parent = Parent()
    while True:
        spec, digest, instance = parent.receive()
        try:
            if instance is None:
                parent.send(plugin_digest(spec))
                continue
            plugin = load_plugin(spec, digest)
        except InputError as error:
            parent.send(error)
            continue
        parent.send(None)
        parent.send(plugin_entry(instance, spec, plugin, on_return=lambda: parent.send(None)))

"""Hands over the answer of a search, so that no failure to write it costs the search."""

import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import click

from asco.cli.common import EXIT_BAD_INPUT, print_json
from asco.core.interrupts import holding_ctrl_c
from asco.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from asco.problem.instance import Instance
    from asco.problem.result import Result

Writer = Callable[[Path], None]

_LONGEST_STEM = 40


class Delivery:
    """What cannot be written where it was asked for goes elsewhere, and the user is told where."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self.has_failed = False

    def write(self, path: Path, write: Writer, *, other_suffix: str | None = None) -> None:
        """`other_suffix` names a format that has room for whatever the one asked for has not."""
        # An impatient second Ctrl-C must not cost the result of a long search.
        with holding_ctrl_c():
            try:
                write(path)
            except (InputError, OSError) as error:
                self.rescue(path, write, error, other_suffix)

    def write_result(self, path: Path, instance: "Instance", result: "Result") -> None:
        from asco.io.results import write_result

        self.write(path, partial(write_result, result, instance=instance), other_suffix=".json")

    def draw(self, path: Path, draw: Callable[[], "Axes"]) -> None:
        from asco.cli.outputs import write_figure

        try:
            write_figure(draw, path)
        except (InputError, OSError) as error:
            self.rescue(path, partial(write_figure, draw), error)

    def show(self, document: Callable[[], object], in_words: Callable[[], None]) -> None:
        """The answer on standard output. Files come first, since a closed pipe ends the command."""
        try:
            if self._as_json:
                print_json(document())
            else:
                in_words()
            sys.stdout.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            from asco.io.text.files import write_text

            # Python would fail again, on the way out, over what is left in the buffer.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            text = json.dumps(document(), allow_nan=False) + "\n"
            cause = InputError(f"standard output: cannot be written: {error.strerror}")
            self.rescue(Path("asco.json"), partial(write_text, text=text), cause)

    def rescue(
        self, path: Path, write: Writer, error: Exception, other_suffix: str | None = None
    ) -> bool:
        """Write in the first folder that has room. Whether there was one."""
        self.has_failed = True
        if isinstance(error, OSError):
            error = InputError(f"{path}: cannot be written: {error.strerror}")
        suffixes = dict.fromkeys(filter(None, (path.suffix or ".json", other_suffix)))
        for suffix, folder in product(suffixes, (os.curdir, None, os.path.expanduser("~"))):
            with suppress(InputError, OSError):
                spare = _written_under_new_name(write, path.stem, suffix, folder)
                _say(f"{error}. Saved instead as {click.format_filename(spare)}")
                return True
        _say(f"{error}. No other folder took it, so the answer goes to standard output, as JSON")
        self._as_json = True
        return False


@contextmanager
def delivering(as_json: bool) -> Iterator[Delivery]:
    """Ends the command with the code for bad usage if any output is not where a script expects."""
    delivery = Delivery(as_json)
    yield delivery
    if delivery.has_failed:
        raise SystemExit(EXIT_BAD_INPUT)


def _written_under_new_name(write: Writer, stem: str, suffix: str, folder: str | None) -> Path:
    """A folder of None is the temporary one."""
    descriptor, name = tempfile.mkstemp(suffix, f"{stem[:_LONGEST_STEM]}-", folder)
    os.close(descriptor)
    try:
        write(Path(name))
    except BaseException:
        os.unlink(name)
        raise
    return Path(name)


def _say(message: str) -> None:
    with suppress(OSError):  # Standard error may lie on the same full disk.
        click.echo(f"Error: {message}", err=True)

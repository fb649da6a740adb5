"""Progress of a running solve, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

import click

from asco.problem.instance import Instance, is_weighted
from asco.problem.result import Progress, relative_gap
from asco.problem.rounding import percent, rounded_down
from asco.problem.units import cost_unit, with_unit
from asco.report.wording import bounded_cost

if TYPE_CHECKING:
    from rich.text import Text

_LOG_INTERVAL_SECONDS = 1.0


@contextmanager
def live_progress(
    show: bool | None = None, instance: Instance | None = None
) -> Iterator[Callable[[Progress], None] | None]:
    """A callback for `solve`, or None when nothing is to be shown.

    A terminal gets one line that is kept up to date and removed at the end. Anything else gets
    nothing, or with `show` true a log. `instance` says whether weight and carbon are counted.
    """
    in_words = partial(describe, instance=instance)
    if show is False or not (show or sys.stderr.isatty()):
        yield None
    elif sys.stderr.isatty():
        from rich.live import Live

        from asco.cli.terminal import error_console

        line = _Line(in_words)
        with Live(line, console=error_console(), transient=True, redirect_stdout=False):
            yield line.update
    else:
        with _Log(in_words) as update:
            yield update


def describe(state: Progress, instance: Instance | None = None) -> str:
    """The best schedule and the bounds, on one line."""
    aim = instance.minimise if instance else "cost"
    unit = cost_unit(instance.units, aim) if instance else None
    if state.admitted is None or state.cost is None:
        if state.cost_bound is None:
            return "no schedule yet"
        return f"no schedule yet, {aim} >= {with_unit(rounded_down(state.cost_bound), unit)}"
    jobs = f"{'weight' if instance and is_weighted(instance) else 'jobs'} {state.admitted}"
    cost = f"{aim} {bounded_cost(state.cost, state.cost_bound, 'bound', unit=unit)}"
    if state.admitted_bound is not None:
        jobs += f" (bound {state.admitted_bound})"
    if (least := state.placement_bound) is not None and least != state.cost_bound:
        cost += f"  placement gap {percent(relative_gap(state.cost - least, least))}"
    return f"{jobs}  {cost}"


class _Line:
    """Rich draws this a few times a second, so the clock runs while nothing improves."""

    def __init__(self, in_words: Callable[[Progress], str]) -> None:
        self.in_words = in_words
        self.started = time.monotonic()
        self.state: Progress | None = None

    def update(self, state: Progress) -> None:
        self.state = state

    def __rich__(self) -> "Text":
        from rich.text import Text

        state = "starting" if self.state is None else self.in_words(self.state)
        hint = ("\nCtrl-C stops with the best answer so far", "dim")
        return Text.assemble(f"{time.monotonic() - self.started:.1f} s  {state}", hint)


class _Log:
    """Once a second, and at the end, writes the state if it has changed."""

    def __init__(self, in_words: Callable[[Progress], str]) -> None:
        self.in_words = in_words
        self.state: Progress | None = None
        self.written: Progress | None = None
        self.ended = threading.Event()
        self.writer = threading.Thread(target=self._write_until_ended, daemon=True)

    def __enter__(self) -> Callable[[Progress], None]:
        self.writer.start()
        return self.update

    def __exit__(self, *_: object) -> None:
        self.ended.set()
        self.writer.join()
        self._write()

    def update(self, state: Progress) -> None:
        self.state = state

    def _write_until_ended(self) -> None:
        while not self.ended.wait(_LOG_INTERVAL_SECONDS):
            self._write()

    def _write(self) -> None:
        if (state := self.state) is not None and state is not self.written:
            self.written = state
            click.echo(f"{state.seconds:6.1f} s  {self.in_words(state)}", err=True)

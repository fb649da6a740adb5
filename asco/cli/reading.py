"""The flags with which every command reads its instance."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asco.cli.common import together

if TYPE_CHECKING:
    from asco.instance import Instance


@dataclass(frozen=True)
class InstanceReader:
    """Reads instances as the flags ask."""

    slot: float | None
    continuous: bool
    preemptive: bool | None

    def read(self, path: Path) -> "Instance":
        from asco.io.instances import read

        return self.with_rules(read(path))

    def with_rules(self, instance: "Instance") -> "Instance":
        if self.slot is not None or self.continuous:
            instance = replace(instance, slot=self.slot)
        if self.preemptive is not None:
            instance = replace(instance, preemptive=self.preemptive)
        return instance


def instance_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags, and passes them to the command as one argument, `reader`."""

    @together(
        click.option("--slot", type=float, metavar="X", help="Use time slots of this length."),
        click.option("--continuous", is_flag=True, help="Use continuous time."),
        click.option(
            "--preemptive/--no-preemptive",
            default=None,
            help="Whether a phase may be cut into pieces. Default: as the instance says.",
        ),
    )
    @functools.wraps(command)
    def wrapper(slot: float | None, continuous: bool, preemptive: bool | None, **rest: Any) -> None:
        if slot is not None and continuous:
            raise click.UsageError("give --slot or --continuous, not both")
        command(reader=InstanceReader(slot, continuous, preemptive), **rest)

    return wrapper

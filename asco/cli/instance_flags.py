"""The flags with which every command reads its instance."""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import click

from asco.cli.common import FILE, together
from asco.cli.times import checked_slot, instance_time

if TYPE_CHECKING:
    from asco.io.text.reading import TableOptions
    from asco.problem.instance import Instance

_TABLE_OPTIONS = (
    *("columns", "fill", "ignore", "weights", "series", "units", "sheets", "encoding"),
    *("decimal", "date_order", "time_unit", "time_zone"),
)


@dataclass(frozen=True)
class InstanceReader:
    """Reads instances as the flags ask."""

    slot: float | str | None
    continuous: bool
    preemptive: bool | None
    sites: Path | None = None
    options: "TableOptions" = field(default_factory=lambda: cast("TableOptions", {}))
    carbon_price: float | None = None
    minimise: str | None = None

    @property
    def sets_terms(self) -> bool:
        """Whether a flag says what counts as the cost."""
        return self.carbon_price is not None or self.minimise is not None

    def read(self, path: Path) -> "Instance":
        from asco.io.instances import read

        return self.with_rules(read(path, sites=self.sites, **self.options))

    def with_rules(self, instance: "Instance") -> "Instance":
        from asco.io.text.durations import in_unit
        from asco.problem.dates import time_unit

        rules: dict[str, Any] = {"slot": None} if self.continuous else {}
        if self.slot is not None:
            unit = instance.calendar.unit if instance.calendar else self.options.get("time_unit")
            rules["slot"] = in_unit(self.slot, unit and time_unit(unit), "--slot")
        for name in ("preemptive", "carbon_price", "minimise"):
            if getattr(self, name) is not None:
                rules[name] = getattr(self, name)
        if (self.carbon_price or self.minimise == "carbon") and not instance.has_carbon:
            click.echo("Note: no site has a carbon_intensity, so nothing emits carbon", err=True)
        if instance.units.get("carbon") == "g" and abs(self.carbon_price or 0) >= 0.005:
            fix = "for a price per kg, divide it by 1,000 or read the tables with --units carbon=kg"
            click.echo(f"Note: carbon is in g, so --carbon-price is for a gram; {fix}", err=True)
        return replace(instance, **rules) if rules else instance


def to_pairs(_: click.Context, flag: click.Parameter, given: tuple[str, ...]) -> dict[str, object]:
    pairs: dict[str, object] = {}
    if flag.name in ("weights", "units"):
        given = tuple(pair for text in given for pair in text.split(","))
    for pair in given:
        name, _equals, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise click.BadParameter(f"write {flag.metavar}, not {pair!r}")
        if name in pairs:
            hint = "; use job= and site= for the two kinds of name" if name == "name" else ""
            raise click.BadParameter(f"{name} is given twice{hint}")
        pairs[name] = value
        if flag.name == "fill" and name not in ("home", "allowed_sites", "site", "repeat"):
            # On a command line the decimal mark is a point, whatever the table uses.
            with suppress(ValueError):
                pairs[name] = float(value)
    return pairs


_flags = together(
    click.option(
        "--slot",
        type=instance_time,
        metavar="TIME",
        callback=checked_slot,
        help="Use time slots of this length: a number, or such as 30min.",
    ),
    click.option("--continuous", is_flag=True, help="Use continuous time."),
    click.option(
        "--preemptive/--no-preemptive",
        default=None,
        help="Whether a phase may be cut into pieces. Default: as the instance says.",
    ),
    click.option(
        "--carbon-price",
        type=float,
        metavar="X",
        help="Cost of a unit of carbon, as the instance counts it. Default: as the instance says.",
    ),
    click.option(
        "--minimise",
        type=click.Choice(["cost", "carbon"]),
        help="What counts as a schedule's cost. Default: as the instance says.",
    ),
    click.option("--sites", type=FILE, metavar="TABLE", help="The sites, as CSV, TSV or xlsx."),
    click.option(
        "--series",
        multiple=True,
        metavar="[FIELD=]TABLE",
        help="Prices, energy use or carbon by time and site. Repeatable.",
    ),
    click.option(
        "--weights",
        multiple=True,
        callback=to_pairs,
        metavar="WORD=N,...",
        help="The weight of each priority: high=10,low=1.",
    ),
    click.option(
        "--units",
        multiple=True,
        callback=to_pairs,
        metavar="KIND=NAME,...",
        help="Convert tables to these: energy=kWh,carbon=kg. Default: as the headers say.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=to_pairs,
        metavar="FIELD=HEADER",
        help="Take a field from this column. Repeatable.",
    ),
    click.option(
        "--fill",
        multiple=True,
        callback=to_pairs,
        metavar="FIELD=VALUE",
        help="The value where a table has none. Repeatable.",
    ),
    click.option("--ignore", multiple=True, metavar="NAME", help="Pass over this column or sheet."),
    click.option("--sheet", "sheets", multiple=True, metavar="NAME", help="Use this worksheet."),
    click.option("--encoding", metavar="NAME", help="Code page of files that are not Unicode."),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="Decimal mark, to settle 1,234."
    ),
    click.option(
        "--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Settles 03/04/2026."
    ),
    click.option(
        "--time-unit", metavar="UNIT", help="What dates become: seconds, minutes, hours or days."
    ),
    click.option("--time-zone", metavar="ZONE", help="Zone of dates without one: Europe/Oslo."),
)


def instance_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the flags, and passes them to the command as one argument, `reader`."""

    @_flags
    @functools.wraps(command)
    def wrapper(
        slot: float | str | None,
        continuous: bool,
        preemptive: bool | None,
        sites: Path | None,
        carbon_price: float | None,
        minimise: str | None,
        **rest: Any,
    ) -> None:
        if slot is not None and continuous:
            raise click.UsageError("give --slot or --continuous, not both")
        options = cast("TableOptions", {name: rest.pop(name) for name in _TABLE_OPTIONS})
        reader = InstanceReader(
            slot, continuous, preemptive, sites, options, carbon_price, minimise
        )
        with notes_on_standard_error():
            command(reader=reader, **rest)

    return wrapper


@contextmanager
def notes_on_standard_error() -> Iterator[None]:
    """Shows what the readers assumed as notes, and each fault of asco's own, every time."""
    from asco.errors import FaultWarning
    from asco.io.text.problems import InputWarning

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.simplefilter("always", FaultWarning)
        show_other = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
            if issubclass(category, InputWarning):
                click.echo(f"Note: {message}", err=True)
            elif issubclass(category, FaultWarning):
                click.secho(f"FAULT: {message}.", err=True, fg="red", bold=True)
            else:
                show_other(message, category, *rest, **more)

        warnings.showwarning = show
        yield

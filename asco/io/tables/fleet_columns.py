"""Columns of fleets. Version 1 ignored them, so none may change a table's meaning unseen."""

import shlex
from collections.abc import Iterable
from dataclasses import replace

from asco.io.tables.headers import THIRD_VERSION, Layout, column_flag
from asco.io.tables.records import Records
from asco.io.text.problems import listed, note, shown
from asco.io.text.reading import Reading

TO_VERSION_2 = "change its format to 'asco-instance/2'"


def layout_for(layout: Layout, reading: Reading, version: int | None, has_cores: bool) -> Layout:
    """The fields to look for. `has_cores` is false for the jobs of undivided sites."""
    asked, aliases = {*reading.columns, *reading.fill}, dict(layout.aliases)
    # Unasked, a priority is no weight: 1 may be the highest.
    if reading.weights and "weight" in aliases:
        asked.add("weight")
        aliases["weight"] += " priority prio importance urgency qos"
    if not has_cores:
        aliases["cores"] = ""
    layout = replace(layout, aliases=aliases)
    later = {1: set(layout.fleet), 2: set(layout.fleet) & set(THIRD_VERSION)}.get(version or 0)
    return layout.without(later - asked) if later else layout


def note_fleet_columns(records: Records, whole: Layout, *, expects_fields: bool) -> None:
    """Say which were read, and how to read those that were not. `whole` has every field.

    With `expects_fields`, as in JSON, a field under its own name goes without saying.
    """
    unasked = {}
    note_too_new(records.source, records.ignored, records.layout, whole)
    for name in (name for name in whole.fleet if name in records.layout.aliases):
        title = records.titles.get(name)
        if title is None:
            _suggest(records, name, whole)
        elif name not in records.reading.columns and not (expects_fields and title == name):
            unasked[name] = title
    if unasked:
        read = ", ".join(f"{shown(title)} as {name}" for name, title in unasked.items())
        flags = " ".join(f"--ignore {shlex.quote(title)}" for title in unasked.values())
        note(f"{records.source}: read {read}; to leave that out, give {flags}")
    if "cores" in unasked and not records.layout.aliases["cores"]:
        note(f"{records.source}: no site has cores, so each job still takes all of its site")
    if "cores" in unasked:
        _check_one_count(records, unasked["cores"])


def note_too_new(source: str, ignored: Iterable[str], known: Layout, whole: Layout) -> None:
    """A file that says an early version keeps the meaning that it had when there was no other."""
    unknown = whole.aliases.keys() - known.aliases.keys()
    later = [text for text in ignored if whole.field_of(text) in unknown]
    if third := [text for text in later if whole.field_of(text) in THIRD_VERSION]:
        fix = "change its format to 'asco-instance/3'"
        note(f"{source}: says a version that has no {listed(third)}; for those, {fix}")
    if later := [text for text in later if text not in third]:
        note(f"{source}: says version 1, which has no {listed(later)}; for those, {TO_VERSION_2}")


def _check_one_count(records: Records, title: str) -> None:
    """A field's own name wins elsewhere. But beside nodes, cores may be those of one node."""
    for rival in (text for text in records.ignored if records.layout.field_of(text) == "cores"):
        fix = "rename one, or choose with --column cores=HEADER"
        problem = f"both {shown(title)} and {shown(rival)} could hold it; {fix}"
        records.reading.problems.add(records.source, "cores", problem)


def _suggest(records: Records, name: str, whole: Layout) -> None:
    ignored = list(records.ignored)
    if name in records.reading.fill or not (likely := whole.likely(name, ignored)):
        return
    title = ignored[likely[0]]
    fix = f"give {column_flag(name, title)}"
    if name == "weight":
        fix += ", and for words or ranks such as high and low, --weights high=10,low=1"
    elif name == "cores" and not records.layout.aliases[name]:
        fix = "give the sites cores too"
    note(f"{records.source}: to read {shown(title)} as {name}, {fix}")

"""How many of a site's parts a job holds: its processors, its nodes or its GPUs."""

import re
from collections.abc import Callable, Sequence

from asco.errors import InputError, suggest
from asco.io.text.problems import BadValue, shown
from asco.io.text.units import parts_in
from asco.io.trace_defaults import PARTS
from asco.io.traces.trace import Skip
from asco.problem.instance import Site

_AMONG_RESOURCES = {
    "cpus": re.compile(r"(?:^|,)cpu=([^,]*)"),
    "nodes": re.compile(r"(?:^|,)node=([^,]*)"),
    "gpus": re.compile(r"(?:^|,)gres/gpu=([^,]*)"),
}
_GPUS_OF_A_MODEL = re.compile(r"(?:^|,)(?:gres/)?gpu(?::[^,:=]+)?[:=](\d+)")
_THOUSANDS = re.compile(r"(\d+(?:\.\d+)?)K")


def counted_parts(sites: Sequence[Site], header: str, chosen: str | None) -> str | None:
    """What the sites' cores are, by the user's word or their `header`. None if they have none."""
    if chosen not in (None, *PARTS):
        raise InputError(f"count: {chosen!r} is unknown; {suggest(str(chosen), PARTS)}")
    if not any(site.cores for site in sites):
        if chosen and sites:
            raise InputError(f"--count: no site has cores; add a column {chosen} to the sites")
        return None
    return chosen or parts_in(header) or "cpus"


def read_count(
    value: object, parts: str, number: Callable[[object], float], *, is_slurm: bool
) -> float:
    """A number; or as Slurm writes it, `2K` for 2,048 or within `cpu=32,node=1,gres/gpu=4`."""
    if isinstance(value, str) and not value.isdigit():
        if found := _AMONG_RESOURCES[parts].search(value):
            value = found[1]
        elif parts == "gpus" and re.search("[=:]", value):
            value = str(sum(map(int, _GPUS_OF_A_MODEL.findall(value))))
        elif "=" in value:
            raise BadValue(f"{shown(value)} has no {parts[:-1]}=")
        if is_slurm and (found := _THOUSANDS.fullmatch(value)):
            return round(float(found[1]) * 1024)
    if not (count := number(value)) and parts == "gpus":
        raise Skip("holds no GPU")
    return count

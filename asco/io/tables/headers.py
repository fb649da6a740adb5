"""Which column holds which field, by its header or by the user's word."""

import re
import shlex
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cached_property, lru_cache

from asco.errors import InputError, suggest
from asco.io.text.problems import shown
from asco.io.text.reading import Reading
from asco.io.text.values import folded
from asco.problem.instance import SERIES_FIELDS

_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\W*$")
_MARKUP = re.compile(r"\\(?:text|mathrm|mathit|rm)\b|[\W_]")
_POSITION = re.compile(r"#?([0-9]{1,5})")
_LONGEST_HEADER = 200


@dataclass(frozen=True)
class Layout:
    """The fields of one kind of record.

    `aliases` gives each field's other headers, as `header_key` leaves them. `lookalikes` gives,
    for each optional field, a pattern of headers that are probably meant to be it. `hints` gives
    patterns that are too loose to act on, but good for a suggestion. A field in `shared` keeps its
    column when the user takes that for another field too. One in `spare` is left out, with no
    fault, if two headers claim it. Those in `fleet` came with later versions of the format.
    One in `optional` is looked for like all that are `required`, but other values may replace it.
    """

    kind: str
    aliases: Mapping[str, str]
    required: Sequence[str]
    lookalikes: Mapping[str, str] = field(default_factory=dict)
    name_field: str = "name"
    # One known word may be chance, as in a title; two make a header.
    least_fields: int = 2
    hints: Mapping[str, str] = field(default_factory=dict)
    shared: Collection[str] = ()
    spare: Collection[str] = ()
    takes_positions: bool = False
    fleet: Collection[str] = ()
    optional: Collection[str] = ()

    @property
    def needs(self) -> str:
        return f"the column{'s' * (len(self.required) > 1)} {', '.join(self.required)}"

    def insists_on(self, name: str) -> bool:
        return name in self.required and name not in self.optional

    def without(self, names: Collection[str]) -> "Layout":
        return replace(
            self, aliases={n: keys for n, keys in self.aliases.items() if n not in names}
        )

    @cached_property
    def by_key(self) -> Mapping[str, str]:
        """The field of each known header."""
        others = {key: name for name, keys in self.aliases.items() for key in keys.split()}
        return others | {header_key(name): name for name in self.aliases}

    def field_of(self, header: str) -> str | None:
        return self.by_key.get(header_key(header))

    def resembled(self, header: str) -> str | None:
        """The field that an unknown header is probably meant to be."""
        key = header_key(header)
        for name, pattern in self.lookalikes.items():
            if re.fullmatch(pattern, key):
                return name
        likeness, name = max(
            (SequenceMatcher(None, key, header_key(name)).ratio(), name) for name in self.aliases
        )
        return name if likeness >= 0.75 else None

    def likely(self, name: str, headers: Sequence[str]) -> list[int]:
        """The positions of the headers that fit a field's pattern in `hints`."""
        pattern = self.hints.get(name)
        keys = map(header_key, headers)
        return [at for at, key in enumerate(keys) if pattern and re.search(pattern, key)]

    def suggestions(self, name: str, headers: Sequence[str]) -> str:
        """The flags that would take a field from the likeliest of these headers, if any is."""
        given = self.kind if name == self.name_field else name
        return " or ".join(column_flag(given, headers[at]) for at in self.likely(name, headers)[:3])


_CORES = " ".join(
    form.format(part)
    for part in ("core", "cpu", "cpucore", "vcpu", "processor", "node", "gpu")
    for form in ("{}s", "n{}s", "num{}s", "numberof{}s", "total{}s", "{}count")
)
_LIKE_CORES = r"^(?!.*(per|hour|time|price|cost|type|model|list)).*((?<!s)core|[cg]pu|node)s?$"

THIRD_VERSION = ("required", "logged_wait")
"""The fields of jobs that came with version 3."""
JOBS = Layout(
    "job",
    {
        "name": "job jobname jobid id j jj",
        "arrival": "arrivaltime arrivingtime arrivaldate arrives release releasetime a aj",
        "deadline": "deadlinetime deadlinedate due duedate duetime b bj",
        "workload": "computationworkload work l lj",
        "data": "datasize datavolume inputdata volumeofinputdata d dj",
        "home": "homesite sdj sd",
        "allowed_sites": "",
        "runtimes": "",
        "energy_costs": "",
        "cores": _CORES,
        "weight": "weights jobweight",
        "required": "isrequired",
        "logged_wait": "",
    },
    fleet=("cores", "weight", *THIRD_VERSION),
    required=("name", "arrival", "deadline", "workload", "data", "home"),
    lookalikes={
        "allowed_sites": r"al+ow.*|(permitted|eligible|candidate|valid|only|possible)?sites"
        r"|sites?allowed|permitted.*|(data)?residency",
        "runtimes": r"runtime.*",
        "energy_costs": r"energycost.*",
    },
    hints={
        "name": r"name|^(task|ticket|batch|request|order|label|title)|id$",
        "arrival": r"submi|arriv|releas|creat|queued|ready|earliest|start|begin|availab|^from",
        "deadline": r"due|deadline|latest|finish|^end|until|complet|(needed|required|done)by",
        "workload": r"(node|core|[cg]pu)(h|sec|min|time)|work|comput|effort|duration|elapsed|flop",
        "data": r"data(?!cent)|input|size|volume|bytes|transfer|[mgt]i?b$",
        "home": r"home|origin|source|region|site|location|cluster|partition|zone|datacent",
        "cores": _LIKE_CORES,
        "weight": r"prio|importan|urgen|w(ei|ie)g[ht]",
        "required": r"mandator|^must(run)?$|compulsor|essential|^requi?re?d?$",
    },
)
NETWORK = {"bandwidth_in": 1.0, "bandwidth_out": 1.0, "price_in": 0.0, "price_out": 0.0}
"""The fields of a site that matter only to jobs with data, and what stands in without any."""
SITES = Layout(
    "site",
    {
        "name": "site sitename siteid id region datacenter datacentre dc i si",
        "capacity": "processingcapacity c ci",
        "bandwidth_in": "inbandwidth downloadbandwidth downlink bin biin bini",
        "bandwidth_out": "outbandwidth uploadbandwidth uplink bout biout bouti",
        "energy_price": "electricityprice p pi",
        "price_in": "downloadprice ingressprice qin qiin qini",
        "price_out": "uploadprice egressprice qout qiout qouti",
        "cores": _CORES,
        "energy_use": "energyusage",
        "carbon_intensity": "co2intensity emissionintensity emissionfactor gridintensity",
    },
    # A site of 64 nodes does 64 node-hours an hour.
    shared=("cores",),
    optional=("capacity", *NETWORK),
    fleet=("cores", "energy_use", "carbon_intensity"),
    required=(
        *("name", "capacity", "bandwidth_in", "bandwidth_out"),
        *("energy_price", "price_in", "price_out"),
    ),
    hints={
        "name": r"name|location|cluster|zone|city|region|site|facility",
        "capacity": r"capacit|^(total|num|n)?(node|core|[cg]pu|server|processor|machine)s|speed",
        "bandwidth_in": r"^(?!.*(price|cost|fee|out|up|egress)).*(bandwidth|down|ingress|inbound)",
        "bandwidth_out": r"^(?!.*(price|cost|fee|in$|down|ingress|inbound))"
        r".*(bandwidth|^up|egress|outbound)",
        "energy_price": r"energy|electric|power|tariff|[km]wh|^(price|cost)(per|$)",
        "price_in": r"(?=.*(price|cost|fee)).*(ingress|inbound|down|import|in$)",
        "price_out": r"(?=.*(price|cost|fee)).*(egress|outbound|upl|export|out$)",
        "cores": _LIKE_CORES,
        "energy_use": r"^pue|cooling|energy(us|per)|consumption",
        "carbon_intensity": r"carbon|co2|emission",
    },
)


@dataclass
class Match:
    """Where each field stands in a header, what is left over, and what is wrong.

    `named` gives, for each field whose column the user named, its key in `Reading.columns`.
    """

    positions: dict[str, int]
    extras: list[int]
    faults: list[tuple[str, str]]
    named: dict[str, str]


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without case, spacing, TeX, or a unit in brackets: `$B_i^{in}$ (GB/s)` is `biin`."""
    return _MARKUP.sub("", _UNIT.sub("", folded(header[:_LONGEST_HEADER])))


def without_unit(header: str) -> str:
    return _UNIT.sub("", header[:_LONGEST_HEADER]).strip()


def is_position(wanted: object) -> bool:
    """Whether the user names a column by its number from 1, as `6` or `#6`."""
    return bool(_POSITION.fullmatch(str(wanted).strip()))


def named_columns(wanted: object, headers: Sequence[str], *, is_whole: bool = False) -> list[int]:
    """The columns that the user may mean, by the first of these tests that any passes.

    The header is that text; it is but for case and spacing; the column has that position; the
    header has the same `header_key`; it holds the text. `is_whole` rules out positions and parts.
    """
    text, key = folded(str(wanted), "NFC"), header_key(str(wanted))
    is_part = bool(text) and not is_whole and not is_position(text)
    tests: tuple[Callable[[int, str], object], ...] = (
        lambda _, header: header.strip() == wanted,
        lambda _, header: folded(header, "NFC") == text,
        lambda at, _: not is_whole and text.removeprefix("#").lstrip("0") == str(at + 1),
        lambda _, header: key and header_key(header) == key,
        lambda _, header: is_part and text in folded(header, "NFC"),
    )
    passing = ([at for at, header in enumerate(headers) if test(at, header)] for test in tests)
    return next(filter(None, passing), [])


def named_column(wanted: object, headers: Sequence[str], flag: str, source: str) -> int:
    """The one column that `flag` names. Raises InputError if there is none, or several."""
    found = named_columns(wanted, headers)
    if len(found) > 1:
        raise InputError(f"{flag}: {source}: {_several(wanted, headers, found)}")
    if not found and is_position(wanted):
        raise InputError(f"{flag}: {source} has the columns 1 to {len(headers)}, not {wanted}")
    if not found:
        fix = suggest(str(wanted), headers)
        raise InputError(f"{flag}: {source} has no column {shown(wanted)}; {fix}")
    return found[0]


def column_name(headers: Sequence[str], at: int) -> str:
    """The shortest text that names this column alone, and that a reader would know it by."""
    texts = (headers[at].partition("[")[0].strip(), headers[at].strip())
    fitting = (text for text in texts if text and named_columns(text, headers) == [at])
    return next(fitting, f"#{at + 1}" if str(at + 1) in headers else str(at + 1))


def column_flag(name: str, header: str) -> str:
    """The flag that takes a field from a column, ready for a shell."""
    return f"--column {name}={shlex.quote(header.strip())}"


def match_header(
    header: Sequence[str], layout: Layout, reading: Reading, *, is_found: bool = False
) -> Match:
    """A column that the user names comes first, then a field's own name, then an alias.

    Any row has a second cell, and any title may hold a word. So the user's positions and parts of
    headers count only once the row `is_found` to be the header.
    """
    free = {at: text for at, text in enumerate(header) if text.strip()}
    free = {at: text for at, text in free.items() if not reading.is_ignored(text)}
    claims: dict[str, list[int]] = {}
    named: dict[str, str] = {}
    for given, wanted in reading.columns.items():
        if (name := layout.name_field if given == layout.kind else given) in layout.aliases:
            is_whole = not is_found or _may_mean_another_table(given, header, layout, reading)
            usable = [
                text if at in free or text == wanted else "" for at, text in enumerate(header)
            ]
            if found := named_columns(wanted, usable, is_whole=is_whole):
                claims[name], named[name] = found, given
    taken = {position for found in claims.values() for position in found}
    for wants_own_name in (True, False):
        settled = set(claims)
        for position, text in free.items():
            known = layout.field_of(text)
            is_open = known not in settled and (position not in taken or known in layout.shared)
            if known and is_open and (header_key(text) == header_key(known)) == wants_own_name:
                claims.setdefault(known, []).append(position)
                taken.add(position)
    for name in layout.spare:
        if len(claims.get(name, ())) > 1 and name not in reading.columns:
            del claims[name]
    faults = [
        (
            name,
            _several(reading.columns[named[name]], header, found)
            if name in named
            else f"both {shown(header[found[0]])} and {shown(header[found[1]])} could hold it; "
            f"rename one, or choose with --column {name}=HEADER",
        )
        for name, found in claims.items()
        if len(found) > 1
    ]
    positions = {name: found[0] for name, found in claims.items()}
    return Match(positions, [at for at in free if at not in taken], faults, named)


def _may_mean_another_table(
    given: str, header: Sequence[str], layout: Layout, reading: Reading
) -> bool:
    """Jobs, sites and series share some fields, and one --column serves all their tables."""
    if given not in ("name", "cores", "site", *SERIES_FIELDS):
        return False
    if is_position(reading.columns[given]):
        return layout.kind != ("job" if given in JOBS.aliases else "site")
    name = layout.name_field if given == layout.kind else given
    return ("column", given) in reading.used or name in map(layout.field_of, header)


def _several(wanted: object, headers: Sequence[str], found: Sequence[int]) -> str:
    names = ", ".join(f"{at + 1}: {shown(headers[at])}" for at in found[:12])
    return (
        f"{shown(wanted)} fits several columns ({names}); give more of the header, or the position"
    )

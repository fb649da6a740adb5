"""Which column holds which field."""

import re
import shlex
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cached_property, lru_cache

from asco.io.text.problems import shown
from asco.io.text.reading import Reading

_UNIT = re.compile(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]\W*$")
_MARKUP = re.compile(r"\\(?:text|mathrm|mathit|rm)\b|[\W_]")
_LONGEST_HEADER = 200


@dataclass(frozen=True)
class Layout:
    """The fields of one kind of record.

    `aliases` gives each field's other headers, as `header_key` leaves them. `lookalikes` gives,
    for each optional field, a pattern of headers that are probably meant to be it. `hints` gives
    patterns that are too loose to act on, but good for a suggestion. A field in `shared` keeps its
    column when the user takes that for another field too. One in `spare` is left out, with no
    fault, if two headers claim it. Those in `fleet` came with version 2 of the format.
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

    @property
    def needs(self) -> str:
        return f"the column{'s' * (len(self.required) > 1)} {', '.join(self.required)}"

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

    def suggestions(self, name: str, headers: Sequence[str]) -> str:
        """The flags that would take a field from the likeliest of these headers, if any is."""
        pattern, given = self.hints.get(name), self.kind if name == self.name_field else name
        likely = [text for text in headers if pattern and re.search(pattern, header_key(text))]
        return " or ".join(f"--column {given}={shlex.quote(text.strip())}" for text in likely[:3])


_CORES = " ".join(
    form.format(part)
    for part in ("core", "cpu", "cpucore", "vcpu", "processor", "node", "gpu")
    for form in ("{}s", "n{}s", "num{}s", "numberof{}s", "total{}s", "{}count")
)
_LIKE_CORES = r"^(?!.*(per|hour|time|price|cost|type|model|list)).*((?<!s)core|[cg]pu|node)s?$"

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
    },
    fleet=("cores", "weight"),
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
    },
)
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
    """Where each field stands in a header, what is left over, and what is wrong."""

    positions: dict[str, int]
    extras: list[int]
    faults: list[tuple[str, str]]


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header without case, spacing, TeX, or a unit in brackets: `$B_i^{in}$ (GB/s)` is `biin`."""
    text = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER]).casefold().strip()
    return _MARKUP.sub("", _UNIT.sub("", text))


def without_unit(header: str) -> str:
    return _UNIT.sub("", header[:_LONGEST_HEADER]).strip()


def match_header(header: Sequence[str], layout: Layout, reading: Reading) -> Match:
    """A column that the user names comes first, then a field's own name, then an alias."""
    texts = {position: text for position, text in enumerate(header) if text.strip()}
    free = {position: text for position, text in texts.items() if not reading.is_ignored(text)}
    claims: dict[str, list[int]] = {}
    for name, wanted in chosen_columns(layout, reading):
        exact = [position for position, text in texts.items() if text.strip() == wanted]
        key = header_key(wanted)
        if found := exact or [p for p, text in free.items() if key and header_key(text) == key]:
            claims[name] = found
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
            f"both {shown(header[found[0]])} and {shown(header[found[1]])} could hold it; "
            f"rename one, or choose with --column {name}=HEADER",
        )
        for name, found in claims.items()
        if len(found) > 1
    ]
    positions = {name: found[0] for name, found in claims.items()}
    return Match(positions, [position for position in free if position not in taken], faults)


def chosen_columns(layout: Layout, reading: Reading) -> list[tuple[str, str]]:
    """The user's (field, header) pairs for this layout. `job` and `site` mean their names."""
    return [
        (name, header)
        for given, header in reading.columns.items()
        if (name := layout.name_field if given == layout.kind else given) in layout.aliases
    ]

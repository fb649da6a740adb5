"""Checks a certificate of bounds against an instance, in whole numbers and fractions.

    python checker.py INSTANCE.json CERTIFICATE

This file stands alone, and needs only Python 3.11. It believes no figure in the certificate, which
holds two trees: one bounds the weight admitted, and one the cost. There are two rules.

Branch: a statement about one job either holds or does not, so the lesser of two bounds is a bound.
Price: put prices of 0 or more on the resources' time. Each admitted job costs and pays at least
    what its cheapest run alone would, and all together pay at most what all the time is worth.

Every rounding here lowers a bound on the cost and raises one on the weight. The manual's page on
certificates has the format and the proofs.
"""

import gzip
import io
import json
import sys
import zlib
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise, product
from math import ceil, floor, gcd, lcm
from typing import Any, NamedTuple

FORMAT = "asco-certificate/1"
MOST_BYTES, MOST_NODES, MOST_DEPTH, MOST_DIGITS = 50_000_000, 200_000, 1_000, 100
MOST_KNAPSACK_CELLS, MOST_REPEATED_STEPS = 5_000_000, 20_000

NOISE, SLOT_NOISE = Fraction(2, 10**15), Fraction(1, 10**9)
"""What is forgiven as the rounding of floats: a share of each time, and a share of a slot."""
SCALE = 10**40
UNIT = SCALE * SCALE
"""Costs are whole multiples of 1 / UNIT."""
NEVER = 10**300
"""The price of what is impossible. Any number would do, since the truth is infinite."""

PHASES = TRANSFER, COMPUTE = "transfer", "compute"
Document = Mapping[str, Any]
Piece = tuple[int, int]
Period = tuple[int, int, int]
"""The price of each tick from a start until an end."""


class CertificateError(ValueError):
    """The certificate is malformed, over a limit, or about another instance."""


def require(is_met: object, problem: str) -> None:
    if not is_met:
        raise CertificateError(problem)


# The instance, in ticks of time and units of cost.


class ExactOption(NamedTuple):
    """A job at a site where it fits alone. A tick of compute adds `draw` times its rate to `cost`.

    `rates` is a key of `ExactInstance.rates`.
    """

    cost: int
    site: str
    transfer: int
    compute: int
    cores: int
    draw: int
    rates: tuple[str, bool]


class ExactJob(NamedTuple):
    """A job's window in ticks, and its options from the cheapest on."""

    home: str
    weight: int
    required: bool
    release: int
    due: int
    options: list[ExactOption]


class ExactRates(NamedTuple):
    """What a unit of workload costs at a site: `least`, plus `changes / SCALE` up to each tick.

    `grain` divides every rate above the least.
    """

    least: Fraction
    changes: dict[int, int]
    grain: Fraction


class ExactInstance:
    """An instance's JSON document under a question's rules. `grain` divides every total cost."""

    def __init__(self, document: Document, question: Document, tick_exponent: int) -> None:
        self.is_slotted, self.preemptive = question["slot"] is not None, question["preemptive"]
        self.tick = exact(question["slot"]) if self.is_slotted else Fraction(10) ** tick_exponent
        require(self.tick > 0, "the slot is not above 0")
        self._money = int(question["minimise"] == "cost")
        self._carbon_price = exact(question["carbon_price"]) if self._money else Fraction(1)
        self.sites = {site["name"]: _with_fractions(site) for site in document["sites"]}
        jobs, given = [_with_fractions(job) for job in document["jobs"]], question["sites"]
        moments = [job[field] for job in jobs for field in ("arrival", "deadline")]
        self._span = Fraction(min(moments, default=0)), Fraction(max(moments, default=0))
        self.rates: dict[tuple[str, bool], ExactRates] = {}
        self._cost_terms: list[Fraction] = []
        self._has_grain = True
        self.jobs = {job["name"]: self._job(job, given) for job in jobs}
        require((len(self.jobs), len(self.sites)) == (len(jobs), len(document["sites"])), _TWICE)
        self.grain = common_divisor(self._cost_terms) * self._has_grain

    def _job(self, job: Document, given: Document | None) -> ExactJob:
        release, due = self._ticks(job["arrival"]), -self._ticks(-job["deadline"])
        options: list[ExactOption] = []
        allowed = job.get("allowed_sites")
        for name, site in self.sites.items():
            is_given = given is None or given.get(job["name"], False) in (name, None)
            if is_given and (allowed is None or name in allowed):
                options += self._option(job, site, due - release)
        weight, required = int(job.get("weight", 1)), job.get("required", False)
        return ExactJob(job["home"], weight, required, release, due, sorted(options))

    def _option(self, job: Document, site: Document, window: int) -> Iterator[ExactOption]:
        name, home, all_cores = site["name"], self.sites[job["home"]], site.get("cores", 1)
        cores = job.get("cores", all_cores) if "cores" in site else 1
        data, work = (Fraction(0) if site is home else job["data"]), job["workload"]
        transfer = self._length(data and data / min(home["bandwidth_out"], site["bandwidth_in"]))
        speed = site["capacity"] if cores == all_cores else site["capacity"] * cores / all_cores
        time = job.get("runtimes", {}).get(name, work / speed)
        if cores > all_cores or transfer + (compute := self._length(time)) > window:
            return
        measured = job.get("energy_costs", {}).get(name)
        if (key := (name, measured is None)) not in self.rates:
            self.rates[key] = self._rates(site, key[1])
        rate, changes, grain = self.rates[key]
        draw = Fraction(0)
        if changes and time:
            draw = work / (compute if self.is_slotted else time / self.tick)
            self._cost_terms.append(draw * grain)
            self._has_grain &= self.is_slotted or not draw
        elif not time:  # The values at the arrival count, or those that noise puts just after it.
            moments = job["arrival"], job["arrival"] + _noise(site, job["arrival"])
            rate = min(self._rate_at(site, key[1], moment) for moment in moments)
        money = data * (home["price_out"] + site["price_in"]) + (measured or 0)
        cost = work * rate + money if self._money else work * rate
        self._cost_terms.append(cost)
        scaled_cost, scaled_draw = floor(cost * UNIT), floor(draw * SCALE)
        yield ExactOption(scaled_cost, name, transfer, compute, int(cores), scaled_draw, key)

    def _ticks(self, time: Fraction) -> int:
        """An arrival or a length, less its noise: up to a whole slot, or else down to a tick."""
        ticks = time * (1 - NOISE if time > 0 else 1 + NOISE) / self.tick
        return ceil(ticks - SLOT_NOISE) if self.is_slotted else floor(ticks)

    def _length(self, time: Fraction) -> int:
        return max(self._ticks(time), int(self.is_slotted)) if time else 0

    def _rate(
        self, with_energy: bool, use: Fraction, price: Fraction, carbon: Fraction
    ) -> Fraction:
        return use * (price * self._money * with_energy + carbon * self._carbon_price)

    def _rate_at(self, site: Document, with_energy: bool, moment: Fraction) -> Fraction:
        return self._rate(with_energy, *(_value_at(own, moment) for own in _factors(site)))

    def _rates(self, site: Document, with_energy: bool) -> ExactRates:
        """A slot has the mean of its steps. A tick has the least of the steps that are near it."""
        (first, last), factors = self._span, _factors(site)
        repeating = [own["edges"] for own in factors if own.get("repeat")]
        reaches = ((own[-1] - own[0]) * (MOST_REPEATED_STEPS // len(own) + 1) for own in repeating)
        until = min([last, *(first + reach for reach in reaches)])
        edges = {edge for own in factors for edge in _edges(own, first, until)}
        moments = [first, *sorted(edges), until]
        rates = [self._rate_at(site, with_energy, moment) for moment in moments[:-1]]
        if until < last:  # One step stands for all the rest.
            extremes = product(*((min(own["values"]), max(own["values"])) for own in factors))
            rates.append(min(self._rate(with_energy, *own) for own in extremes))
            moments.append(last)
        if (least := min(rates)) == max(rates):
            return ExactRates(least, {}, Fraction(0))
        spans = [(self._edge(site, a, -1), self._edge(site, b, 1)) for a, b in pairwise(moments)]
        points = sorted({own for span in spans for at in span for own in (floor(at), ceil(at))})
        parts: list[list[tuple[Fraction, Fraction]]] = [[] for _ in points]
        for (start, end), rate in zip(spans, rates, strict=True):
            for at in range(bisect_right(points, start) - 1, bisect_left(points, end)):
                share = min(end, Fraction(points[at + 1])) - max(start, Fraction(points[at]))
                parts[at].append((share / (points[at + 1] - points[at]), rate - least))
        above = [
            sum((share * rate for share, rate in own), Fraction(0))
            if self.is_slotted
            else min((rate for _, rate in own), default=Fraction(0))
            for own in parts
        ]
        steps = pairwise([0, *(floor(rate * SCALE) for rate in above)])
        changes = {point: now - before for point, (before, now) in zip(points, steps, strict=True)}
        return ExactRates(least, changes, common_divisor(above))

    def _edge(self, site: Document, moment: Fraction, outwards: int) -> Fraction:
        """In ticks. Noise is taken off a slot's boundary, and else it makes the step longer."""
        ticks, noise = moment / self.tick, _noise(site, moment) / self.tick
        if not self.is_slotted:
            return Fraction(outwards * ceil(outwards * ticks + noise))
        return Fraction(round(ticks)) if abs(ticks - round(ticks)) <= SLOT_NOISE + noise else ticks


_TWICE = "the instance uses a name twice"


def exact(number: object) -> Fraction:
    """A number as the decimal that it is written as."""
    return Fraction(Decimal(str(number)))


def common_divisor(numbers: Sequence[Fraction]) -> Fraction:
    """The greatest fraction of which all are whole multiples; 0 if all are 0."""
    return Fraction(gcd(*{n.numerator for n in numbers}), lcm(*{n.denominator for n in numbers}))


def _with_fractions(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_fractions(own) for key, own in value.items() if own is not None}
    if isinstance(value, list):
        return [_with_fractions(own) for own in value]
    return value if isinstance(value, str | bool) else exact(value)


def _factors(site: Document) -> list[Document]:
    """The site's energy use, energy price and carbon intensity, each as a series."""
    given = site.get("energy_use", 1), site["energy_price"], site.get("carbon_intensity", 0)
    return [own if isinstance(own, dict) else {"edges": [], "values": [own]} for own in given]


def _noise(site: Document, moment: Fraction) -> Fraction:
    """The edges of a repeating series carry the noise of the lap that is written down."""
    ends = (own["edges"][at] for own in _factors(site) if own.get("repeat") for at in (0, -1))
    return NOISE * max(map(abs, (moment, *ends)))


def _value_at(series: Document, moment: Fraction) -> Any:
    edges, values = series["edges"], series["values"]
    if series.get("repeat"):
        moment = edges[0] + (moment - edges[0]) % (edges[-1] - edges[0])
    return values[min(max(bisect_right(edges, moment) - 1, 0), len(values) - 1)]


def _edges(series: Document, first: Fraction, last: Fraction) -> list[Fraction]:
    edges = series["edges"]
    if series.get("repeat"):
        period = edges[-1] - edges[0]
        laps = range((first - edges[0]) // period, (last - edges[0]) // period + 1)
        edges = [edge + lap * period for lap in laps for edge in edges[:-1]]
    return [edge for edge in edges if first < edge < last]


# The rule of prices.


class PricedResource(NamedTuple):
    """Jobs that use it at one moment have sizes that add up to at most `capacity`.

    A job's size is its cores, or what `sizes` gives for that many. On a port it is 1.
    """

    kind: str
    site: str
    sizes: dict[int, int] | None
    capacity: int

    def size(self, cores: int) -> int:
        return cores if self.sizes is None else self.sizes.get(cores, 0)


def priced_resource(instance: ExactInstance, entry: Document) -> PricedResource:
    """With other sizes, the capacity is the most that fits side by side: a knapsack."""
    kind, site = entry["kind"], entry["site"]
    cores = int(instance.sites[site].get("cores", 1)) if kind == "processor" else 1
    if "sizes" not in entry:
        return PricedResource(kind, site, None, cores)
    sizes, most = dict(entry["sizes"]), [0] * (cores + 1)
    for width, size in sizes.items():
        for room in range(width, cores + 1):
            most[room] = max(most[room], most[room - width] + size)
    return PricedResource(kind, site, sizes, most[cores])


class Condition(NamedTuple):
    """One side of a branch: whether its statement about the job holds."""

    branch: Document
    holds: bool


class ExactRun(NamedTuple):
    """A way for a job to run alone, and what it then costs and pays."""

    price: int
    option: ExactOption | None = None
    transfer: Sequence[Piece] = ()
    compute: Sequence[Piece] = ()


def allows_site(conditions: Iterable[Condition], site: str | None) -> bool:
    """A site of None is rejection."""
    return all((own["site"] == site) == holds for own, holds in conditions if "site" in own)


class LeafPrices:
    """A leaf's prices. Without `is_cost`, a job costs minus its weight, wherever it runs."""

    def __init__(
        self,
        instance: ExactInstance,
        resources: Sequence[PricedResource],
        leaf: Document,
        is_cost: bool,
    ) -> None:
        self._instance, self._is_cost, self._worth = instance, is_cost, 0
        self._charges = defaultdict(list)
        self._steps: dict[object, tuple[list[int], list[int], list[int]]] = {}
        unit = floor(UNIT * Fraction(10) ** leaf["exponent"])
        for number, start, end, price in leaf["prices"]:
            resource = resources[number]
            self._charges[resource.kind, resource.site].append((resource, start, end, price * unit))
            self._worth += price * unit * (end - start) * resource.capacity

    def runs(self, path: Mapping[str, Sequence[Condition]]) -> dict[str, ExactRun]:
        """Each job's cheapest run under its conditions."""
        jobs = self._instance.jobs
        return {name: self._cheapest_run(job, path.get(name, ())) for name, job in jobs.items()}

    def bound(
        self, runs: Mapping[str, ExactRun], path: Mapping[str, Sequence[Condition]], at_least: int
    ) -> Fraction:
        """The least cost of a schedule that meets the conditions and admits `at_least`."""
        total, optional, jobs = -self._worth, [], self._instance.jobs
        for name, run in runs.items():
            if run.price < 0 or jobs[name].required or not allows_site(path.get(name, ()), None):
                total, at_least = total + run.price, at_least - jobs[name].weight
            else:
                optional.append((run.price // jobs[name].weight, jobs[name].weight))
        for price, weight in [*sorted(optional), (NEVER, at_least)]:  # A fractional knapsack.
            total, at_least = total + price * max(0, min(weight, at_least)), at_least - weight
        grain = self._instance.grain if self._is_cost else gcd(*(j.weight for j in jobs.values()))
        bound = Fraction(total, UNIT)
        return Fraction(ceil(bound / grain) * grain) if grain else bound

    def _cheapest_run(self, job: ExactJob, conditions: Sequence[Condition]) -> ExactRun:
        best = ExactRun(NEVER)
        for option in job.options:
            cost = option.cost if self._is_cost else -job.weight * UNIT
            if cost < best.price and allows_site(conditions, option.site):
                run = self._run_at(job, option, conditions, best.price - cost)
                if cost + run.price < best.price:
                    best = run._replace(price=cost + run.price)
        return best

    def _run_at(
        self, job: ExactJob, option: ExactOption, conditions: Sequence[Condition], to_beat: int
    ) -> ExactRun:
        """The cheapest timing, without the option's own cost; any, if none is below `to_beat`."""
        instance, lengths = self._instance, {TRANSFER: option.transfer, COMPUTE: option.compute}
        opens, closes = dict.fromkeys(PHASES, job.release), dict.fromkeys(PHASES, job.due)
        slots: dict[str, dict[int, bool]] = {TRANSFER: {}, COMPUTE: {}}
        for branch, holds in conditions:
            if "site" in branch or not lengths[phase := branch["phase"]]:
                continue
            if "uses" in branch:
                slots[phase][branch["uses"]] = holds
            elif not holds:
                opens[phase] = max(opens[phase], branch["starts_by"] + instance.is_slotted)
            elif not instance.preemptive:
                closes[phase] = min(closes[phase], branch["starts_by"] + lengths[phase])
            elif phase == COMPUTE:
                closes[TRANSFER] = min(closes[TRANSFER], branch["starts_by"])
        opens[COMPUTE] = max(opens[COMPUTE], opens[TRANSFER] + option.transfer)
        closes[TRANSFER] = min(closes[TRANSFER], closes[COMPUTE] - option.compute)
        if any(closes[phase] - opens[phase] < lengths[phase] for phase in PHASES):
            return ExactRun(NEVER + to_beat)
        transfer, compute = (
            _with_slots(self._periods(job, option, own, opens[own], closes[own]), slots[own])
            if lengths[own]
            else []
            for own in PHASES
        )
        deposit = NEVER * sum(holds for own in slots.values() for holds in own.values())
        run = _cheapest_timing(option, transfer, compute, instance.preemptive, to_beat - deposit)
        return run._replace(price=run.price + deposit)

    def _periods(
        self, job: ExactJob, option: ExactOption, phase: str, opens: int, closes: int
    ) -> list[Period]:
        """What each tick of the phase would cost and pay, between two ticks."""
        held, cores, rates = [("uplink", job.home), ("downlink", option.site)], 1, None
        if phase == COMPUTE:
            held, cores, rates = [("processor", option.site)], option.cores, option.rates
        if (key := (*held, cores, rates)) not in self._steps:
            changes: dict[int, int] = defaultdict(int)
            for resource, start, end, price in (c for own in held for c in self._charges[own]):
                changes[start] += price * resource.size(cores)
                changes[end] -= price * resource.size(cores)
            tariff = self._instance.rates[rates].changes if rates and self._is_cost else {}
            points = sorted(changes.keys() | tariff.keys())
            sums = ([0, *accumulate(own.get(at, 0) for at in points)] for own in (changes, tariff))
            self._steps[key] = points, next(sums), next(sums)
        points, prices, tariffs = self._steps[key]
        first, last = bisect_right(points, opens), bisect_left(points, closes)
        spans = enumerate(pairwise([opens, *points[first:last], closes]), first)
        return [(prices[at] + option.draw * tariffs[at], start, end) for at, (start, end) in spans]


def _with_slots(periods: list[Period], uses: Mapping[int, bool]) -> list[Period]:
    """A slot that may not be used costs NEVER more. One that must be used pays NEVER back."""
    for slot, is_used in uses.items():
        change, opens, closes = -NEVER if is_used else NEVER, periods[0][1], periods[-1][2]
        own = [(price + change, a, b) for price, a, b in _between(periods, slot, slot + 1)]
        periods = _between(periods, opens, slot) + own + _between(periods, slot + 1, closes)
    return periods


def _between(periods: Iterable[Period], first: int, last: int) -> list[Period]:
    parts = ((price, max(start, first), min(end, last)) for price, start, end in periods)
    return [part for part in parts if part[1] < part[2]]


def _cheapest_timing(
    option: ExactOption, transfer: list[Period], compute: list[Period], in_pieces: bool, limit: int
) -> ExactRun:
    """Searches for the best hand-over: the tick that parts the transfer from the compute.

    As it moves later, the transfer's price never rises and the compute's never falls. Between two
    neighbours in `points`, their sum is convex in pieces, and concave in one piece.
    """
    cheapest = _in_pieces if in_pieces else _in_one_piece
    sent, computed = cheapest(transfer, option.transfer), cheapest(compute, option.compute)
    alone = ExactRun(sent[0] + computed[0], option, sent[1], computed[1])
    if not (sent[1] and computed[1]) or sent[1][-1][1] <= computed[1][0][0] or alone.price >= limit:
        return alone
    opens, closes = transfer[0][1], compute[-1][2]
    before = cache(lambda tick: cheapest(_between(transfer, opens, tick), option.transfer))
    after = cache(lambda tick: cheapest(_between(compute, tick, closes), option.compute))

    def price(tick: int) -> int:
        return before(tick)[0] + after(tick)[0]

    ends = {end for _, *both in transfer + compute for end in both}
    shifts = (0,) if in_pieces else (0, option.transfer, -option.compute)
    points = sorted({end + shift for end in ends for shift in shifts})
    ranges = [(compute[0][1], transfer[-1][2])]
    best = min(ranges[0], key=price)
    while ranges:
        low, high = ranges.pop()
        if high - low < 2 or before(high)[0] + after(low)[0] >= price(best):
            continue
        if inside := points[bisect_right(points, low) : bisect_left(points, high)]:
            middle = inside[len(inside) // 2]
            ranges += [(low, middle), (middle, high)]
        else:
            middle = (low + high) // 2
            if in_pieces:
                ranges.append(
                    (low, middle) if price(middle - 1) < price(middle) else (middle, high)
                )
        best = min(best, middle, key=price)
    return ExactRun(price(best), option, before(best)[1], after(best)[1])


def _in_pieces(periods: list[Period], length: int) -> tuple[int, list[Piece]]:
    total, pieces = 0, []
    for price, start, end in sorted(periods):
        if length > 0:
            end = min(end, start + length)
            total, length = total + price * (end - start), length - (end - start)
            pieces.append((start, end))
    return total, sorted(pieces)


def _in_one_piece(periods: list[Period], length: int) -> tuple[int, list[Piece]]:
    """Some cheapest piece starts or ends where a period does."""
    if not length:
        return 0, []
    starts, closes = [start for _, start, _ in periods], periods[-1][2]
    totals = [0, *accumulate(price * (end - start) for price, start, end in periods)]

    def until(tick: int) -> int:
        at = bisect_right(starts, tick) - 1
        return totals[at] + periods[at][0] * (tick - starts[at])

    tries = {point - shift for point in (*starts, closes) for shift in (0, length)}
    fitting = (start for start in tries if starts[0] <= start <= closes - length)
    total, start = min((until(start + length) - until(start), start) for start in fitting)
    return total, [(start, start + length)]


# The rule of branches, and the whole check.


class Theorem(NamedTuple):
    """No schedule admits over `admitted`, and none of the weight asked for costs below `cost`."""

    admitted: int
    cost: Fraction


def leaves(nodes: Sequence[Document]) -> Iterator[tuple[Document, tuple[Condition, ...]]]:
    """Each leaf, with the conditions above it. After a branch comes the side on which it holds."""
    waiting: list[tuple[Condition, ...]] = [()]
    for node in nodes:
        require(waiting, "a tree has nodes after its end")
        require(len(above := waiting.pop()) <= MOST_DEPTH, f"a tree is over {MOST_DEPTH} deep")
        if "prices" in node:
            yield node, above
        else:
            waiting += [(*above, Condition(node, holds)) for holds in (False, True)]
    require(not waiting, "a tree lacks a side of some branch")


def by_job(conditions: Iterable[Condition]) -> dict[str, tuple[Condition, ...]]:
    path: dict[str, tuple[Condition, ...]] = {}
    for condition in conditions:
        path[condition.branch["job"]] = (*path.get(condition.branch["job"], ()), condition)
    return path


def check(instance: ExactInstance, certificate: Document, at_least: int) -> Theorem:
    """What a certificate that has passed `require_form` proves."""
    _require_fit(instance, certificate)
    resources = [priced_resource(instance, entry) for entry in certificate["resources"]]

    def bounds(tree: str, at_least: int) -> Iterator[Fraction]:
        for leaf, conditions in leaves(certificate[tree]):
            prices, path = LeafPrices(instance, resources, leaf, tree == "cost"), by_job(conditions)
            yield prices.bound(prices.runs(path), path, at_least)

    return Theorem(floor(-min(bounds("admission", 0))), min(bounds("cost", at_least)))


# Input from a stranger.


def _whole(least: int = -NEVER, most: int = NEVER) -> Any:
    return lambda value: type(value) is int and least <= value <= most


def _by_name(form: Any) -> Any:
    return None, lambda own: isinstance(own, dict) and _has_form([*own.values()], [form])


def _has_form(value: Any, form: Any) -> bool:
    """A form is a test, a type, a constant, a dict, a list, or a tuple of alternatives."""
    if isinstance(form, tuple):
        return any(_has_form(value, own) for own in form)
    if isinstance(form, dict):
        has_keys = isinstance(value, dict) and value.keys() == form.keys()
        return has_keys and all(_has_form(value[key], own) for key, own in form.items())
    if isinstance(form, list):  # With one form, it is that of every item.
        is_list = isinstance(value, list) and len(form) in (1, len(value))
        return is_list and all(map(_has_form, value, form * len(value)))
    if isinstance(form, type):
        return type(value) is form
    return bool(form(value) if callable(form) else value == form)


_NUMBER, _NAME_OR_NULL = (int, Decimal), (str, None)
_NODE = (
    {"exponent": _whole(-80, 80), "prices": [[_whole(0), int, int, _whole(0)]]},
    {"job": str, "site": _NAME_OR_NULL},
    {"job": str, "phase": PHASES, "starts_by": int},
    {"job": str, "phase": PHASES, "uses": int},
)
_RESOURCE = (
    {"kind": ("processor", "uplink", "downlink"), "site": str},
    {"kind": "processor", "site": str, "sizes": [[_whole(1), _whole(0)]]},
)
_QUESTION = {
    "slot": (*_NUMBER, None),
    "preemptive": bool,
    "minimise": ("cost", "carbon"),
    "carbon_price": _NUMBER,
    "at_least": _whole(0),
    "sites": _by_name(_NAME_OR_NULL),
}
_FIELDS = {"format": FORMAT, "question": _QUESTION, "tick_exponent": _whole(-300, 300)}
_FIELDS |= {"resources": [_RESOURCE], "admission": [_NODE], "cost": [_NODE]}


def require_form(certificate: Any) -> None:
    """Refuses what is no certificate, whatever the instance."""
    is_ours = isinstance(certificate, dict) and certificate.get("format") == FORMAT
    require(is_ours, f"it is not a certificate of the format {FORMAT}")
    require(certificate.keys() == _FIELDS.keys(), f"its fields are not {', '.join(_FIELDS)}")
    for field, form in _FIELDS.items():
        is_long = isinstance(own := certificate[field], list) and len(own) > MOST_NODES
        require(not is_long, f"its field {field} has over {MOST_NODES:,} entries")
        require(_has_form(own, form), f"its field {field} is malformed")
    for leaf, _ in (own for tree in ("admission", "cost") for own in leaves(certificate[tree])):
        for resource, start, end, _price in leaf["prices"]:
            require(resource < len(certificate["resources"]), "a price is for no listed resource")
            require(start < end, "a price does not end after it starts")


def _require_fit(instance: ExactInstance, certificate: Document) -> None:
    cells = 0
    for entry in (*certificate["resources"], *certificate["admission"], *certificate["cost"]):
        for field, known in (("job", instance.jobs), ("site", instance.sites)):
            name = entry.get(field)
            require(name is None or name in known, f"the instance has no {field} {name!r:.60}")
        require(instance.is_slotted or "uses" not in entry, "it branches on a slot, but has none")
        if "sizes" in entry:
            cells += (len(entry["sizes"]) + 1) * instance.sites[entry["site"]].get("cores", 1)
    require(cells <= MOST_KNAPSACK_CELLS, "its sizes of jobs would take too long to check")


def parse(content: bytes) -> Any:
    """JSON, which may be gzipped, within the limits. Its numbers are exact."""

    def number(text: str) -> int | Decimal:
        if len(text) <= MOST_DIGITS and text.lstrip("-").isdigit():
            return int(text)
        is_short = len(text) <= MOST_DIGITS and len(text.lower().partition("e")[2]) <= 4
        require(is_short and text[-1].isdigit(), f"the number {text:.20} is too long or not finite")
        require(abs(Decimal(text).adjusted()) < 330, f"the number {text} is beyond any float")
        return Decimal(text)

    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
        require(len(content) <= MOST_BYTES, f"it holds over {MOST_BYTES:,} bytes, once unpacked")
        return json.loads(content, parse_int=number, parse_float=number, parse_constant=number)
    except (OSError, EOFError, zlib.error, UnicodeError, json.JSONDecodeError) as error:
        raise CertificateError(f"it is damaged, or not JSON: {error}") from None
    except RecursionError:
        raise CertificateError("it is nested too deeply") from None


def read(path: str) -> Any:
    with open(path, "rb") as file:
        return parse(file.read(MOST_BYTES + 1))


def _is_amount(value: Any) -> bool:
    return _has_form(value, _NUMBER) and value >= 0


def _is_series(value: Any) -> bool:
    form = {"edges": [_NUMBER], "values": [_NUMBER], "repeat": bool}
    if not (isinstance(value, dict) and _has_form({"repeat": False} | value, form)):
        return False
    return (
        0
        < len(value["values"])
        == sum(a < b for a, b in pairwise(value["edges"]))
        == len(value["edges"]) - 1
    )


_FOREIGN = "the instance is not JSON as asco writes it"
_SITE = {"name": str, "cores": (_whole(1), None), "price_in": _NUMBER, "price_out": _NUMBER}
_SITE |= dict.fromkeys(("capacity", "bandwidth_in", "bandwidth_out"), _is_amount)
_SITE |= dict.fromkeys(("energy_price", "energy_use", "carbon_intensity"), (*_NUMBER, _is_series))
_JOB = {"name": str, "home": str, "arrival": _NUMBER, "deadline": _NUMBER, "weight": _whole(1)}
_JOB |= {"workload": _is_amount, "data": _is_amount, "cores": (_whole(1), None)}
_JOB |= {"runtimes": _by_name(_is_amount), "energy_costs": _by_name(_NUMBER)}
_JOB |= {"allowed_sites": ([str], None), "required": bool}


def main(arguments: Sequence[str]) -> int:
    """Prints the question and what is proved about it. The exit code is 2 for bad input."""
    try:
        require(len(arguments) == 2, "give two files: INSTANCE.json CERTIFICATE")
        document, certificate = map(read, arguments)
        require_form(certificate)
        for kind, form in (("sites", _SITE), ("jobs", _JOB)):
            for field, value in (pair for item in document[kind] for pair in item.items()):
                require(field in form, f"the instance's {kind} have unknown fields: {field!r:.60}")
                require(_has_form(value, form[field]), f"{_FOREIGN}: see {field} {value!r:.60}")
        question = certificate["question"]
        instance = ExactInstance(document, question, certificate["tick_exponent"])
        admitted, cost = check(instance, certificate, at_least := question["at_least"])
    except (CertificateError, OSError) as error:
        sys.stderr.write(f"Refused: {error}\n")
        return 2
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        sys.stderr.write(f"Refused: {_FOREIGN}: {error!r}\n")
        return 2
    lines = [f"{key}: {json.dumps(value, default=str)}" for key, value in question.items()]
    if admitted < sum(job.weight for job in instance.jobs.values() if job.required):
        lines.append("Under these rules, no schedule admits all the required jobs.")
        admitted = -1
    else:
        lines.append(f"Under these rules, no schedule admits a weight of over {admitted}.")
    if admitted >= at_least:
        least = Context(prec=12, rounding=ROUND_FLOOR).divide(cost.numerator, cost.denominator)
        lines.append(f"None that admits {at_least} or more costs less than {least}.")
    sys.stdout.write("\n".join([*lines, ""]))
    return 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))

"""What the solver benchmarks share: cases, one measured run, its CSV row, and Markdown tables."""

import argparse
import csv
import json
import math
import os
import platform
import sys
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, fields
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from measure import ASCO, measure

RULES = {
    "preemptive": ("--preemptive",),
    "one-piece": ("--no-preemptive",),
    "continuous": ("--continuous", "--preemptive"),
    "continuous-one-piece": ("--continuous", "--no-preemptive"),
}
OURS = {
    "auto": ("--method", "auto"),
    "milp": ("--method", "milp"),
    "milp-cbc": ("--method", "milp", "--solver", "cbc"),
    "cpsat": ("--method", "cpsat"),
    "greedy": ("--method", "greedy"),
}
PEERS = ("textbook-highs", "textbook-cbc", "pyjobshop")

# The arguments of `asco generate` that draw another instance of each family.
GENERATED = {
    "tiny-3x14": "--sites 3 --jobs 14 --horizon 12",
    "small-3x60": "--sites 3 --jobs 60",
    "medium-5x200": "--sites 5 --jobs 200",
    "large-20x800": "--sites 20 --jobs 800",
    "huge-100x4000": "--sites 100 --jobs 4000",
    "overloaded-5x300": "--sites 5 --jobs 300",
    "cheapnet-4x20": "--sites 4 --jobs 20 --horizon 20 --network-price-factor 0.05",
    "cheapnet-5x80": "--sites 5 --jobs 80 --network-price-factor 0.05",
}

_RUN_PEER = (sys.executable, Path(__file__).with_name("run_peer.py"))
_FIGURES = ("admitted", "cost", "admitted_bound", "cost_bound", "placement_bound")
_PACKAGES = ("asco", "highspy", "numba", "ortools", "pulp", "pyjobshop")


@dataclass(frozen=True)
class Case:
    family: str
    path: Path
    rule: str


@dataclass(frozen=True, kw_only=True)
class Run:
    """One solver on one case.

    `status` is a result's, or else refused (exit code 2), killed (far past its time limit),
    invalid (a schedule that breaks a rule) or failed. `search_seconds` is the solver's own account.
    """

    family: str
    instance: str
    rule: str
    solver: str
    time_limit: float
    threads: int
    status: str
    admitted: int | None = None
    cost: float | None = None
    admitted_bound: int | None = None
    cost_bound: float | None = None
    placement_bound: float | None = None
    seconds: float
    search_seconds: float | None = None
    megabytes: float

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def admission_gap(self) -> float:
        if self.admitted is None or self.admitted_bound is None:
            return math.inf
        return _share(self.admitted_bound - self.admitted, self.admitted_bound)

    @property
    def cost_gap(self) -> float:
        if self.cost is None or self.cost_bound is None:
            return math.inf
        return _share(self.cost - self.cost_bound, self.cost_bound)

    @property
    def placement_gap(self) -> float:
        if self.cost is None or self.placement_bound is None:
            return math.inf
        return _share(self.cost - self.placement_bound, self.placement_bound)

    def __str__(self) -> str:
        found = "" if self.cost is None else f", {self.admitted} jobs at {self.cost:.10g}"
        name = f"{self.instance} {self.rule} {self.solver}"
        return f"{name}: {self.status}{found}, {self.seconds:.2f} s, {self.megabytes:.0f} MB"


def run(case: Case, solver: str, time_limit: float, threads: int, *flags: str) -> Run:
    """Run one solver in a process of its own, and say so on standard error."""
    program = (*_RUN_PEER, solver) if solver in PEERS else (*ASCO, "solve", "--json", *OURS[solver])
    limits = ("--time-limit", str(time_limit), "--threads", str(threads))
    command = [*program, case.path, *RULES[case.rule], *limits, *flags]
    measured = measure(command, timeout=1.25 * time_limit + 10)
    try:
        answer = json.loads(measured.stdout)
    except json.JSONDecodeError:
        answer = {"status": {None: "killed", 2: "refused"}.get(measured.exit_code, "failed")}
    result = Run(
        family=case.family,
        instance=case.path.stem,
        rule=case.rule,
        solver=solver,
        time_limit=time_limit,
        threads=threads,
        status=answer["status"],
        **{key: answer.get(key) for key in _FIGURES},
        seconds=round(measured.seconds, 3),
        search_seconds=answer.get("seconds"),
        megabytes=round(measured.megabytes, 1),
    )
    print(result, *measured.stderr.splitlines()[-1:], sep="\n    ", file=sys.stderr, flush=True)
    return result


def instance_files(family: str, options: argparse.Namespace, scratch: Path) -> list[Path]:
    """The family's files in the instance folder, then one generated for each fresh seed."""
    files = sorted(options.instances.glob(f"*/{family}.json"))
    files += sorted(options.instances.glob(f"*/{family}-*.json"))
    fresh = options.seeds if family in GENERATED else ()
    if not files and not fresh:
        raise SystemExit(f"{options.instances} has no instance of the family {family}")
    return files[: options.first] + [
        generated(scratch / f"{family}-seed{seed}.json", GENERATED[family], seed) for seed in fresh
    ]


def generated(path: Path, arguments: str, seed: int) -> Path:
    made = measure([*ASCO, "generate", *arguments.split(), "--seed", str(seed), "-o", path])
    if made.exit_code != 0:
        raise SystemExit(made.stderr)
    return path


def new_parser(description: str | None, *, with_families: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("instances", type=Path, help="the folder of reference instances")
    parser.add_argument("--threads", type=int, default=2, help="for every solver (default: 2)")
    if with_families:
        parser.add_argument(
            "--first", type=int, metavar="N", help="only each family's first N files"
        )
        parser.add_argument(
            "--seeds", type=int, nargs="+", default=[], help="generate these instances too"
        )
    return parser


def write_runs(path: Path, runs: Iterable[Run]) -> None:
    """Replace the file at once, so that a stopped benchmark leaves it whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("w", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Run)], lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(asdict, runs))
    draft.replace(path)


def read_runs(path: Path) -> list[Run]:
    def cell(name: str, text: str) -> object:
        if name in ("family", "instance", "rule", "solver", "status"):
            return text
        return json.loads(text) if text else None

    with path.open(newline="") as file:
        rows = csv.DictReader(file)
        return [Run(**{name: cell(name, text) for name, text in row.items()}) for row in rows]


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def percent(gap: float) -> str:
    return "no bound" if gap == math.inf else f"{gap:.2%}"


def machine() -> str:
    """The hardware and versions that figures were measured on."""
    processor = platform.processor() or platform.machine()
    if (details := Path("/proc/cpuinfo")).exists():
        models = [line for line in details.read_text().splitlines() if "model name" in line]
        processor = models[0].partition(":")[2].strip() if models else processor
    parts = [f"Python {platform.python_version()}"]
    for package in _PACKAGES:
        try:
            parts.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(parts)}."


def _share(shortfall: float, reference: float) -> float:
    if shortfall <= 0:
        return 0.0
    return shortfall / abs(reference) if reference else math.inf

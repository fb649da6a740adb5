"""One measured run of one solver, and the file that keeps such runs."""

import argparse
import csv
import json
import math
import sys
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import NamedTuple

from common import count, fail, require
from measure import ASCO, measure

from asco.problem.result import relative_gap

RULES = {
    "preemptive": ("--preemptive",),
    "one-piece": ("--no-preemptive",),
    "continuous": ("--continuous", "--preemptive"),
    "continuous-one-piece": ("--continuous", "--no-preemptive"),
}
OURS = {
    **{method: ("--method", method) for method in ("auto", "milp", "cpsat", "greedy", "fcfs")},
    "milp-cbc": ("--method", "milp", "--solver", "cbc"),
}
PEERS = {
    "textbook": "peers.slots:Model",
    "textbook-untuned": "peers.slots:Untuned",
    "intervals": "peers.intervals:Model",
    "intervals-untuned": "peers.intervals:Untuned",
    "pyjobshop": "peers.jobshop:Model",
}
SOLVERS = (*OURS, *PEERS)
FIGURES = (
    *("admitted", "cost", "admitted_bound", "cost_bound", "placement_bound"),
    *("energy_cost", "network_cost", "carbon", "baseline_money", "baseline_carbon"),
)

_RUN_PEER = (sys.executable, Path(__file__).with_name("run_peer.py"))


class Case(NamedTuple):
    path: Path
    rule: str
    objective: str = "admit"


@dataclass(frozen=True, kw_only=True)
class Run:
    """One solver on one case.

    `status` is a result's, or else refused (exit code 2), killed (far past its time limit),
    invalid (a schedule that breaks a rule) or failed. `search_seconds` is the solver's own account.
    """

    instance: str
    rule: str
    objective: str
    solver: str
    time_limit: float
    threads: int
    status: str
    admitted: int | None = None
    cost: float | None = None
    admitted_bound: int | None = None
    cost_bound: float | None = None
    placement_bound: float | None = None
    energy_cost: float | None = None
    network_cost: float | None = None
    carbon: float | None = None
    baseline_money: float | None = None
    baseline_carbon: float | None = None
    seconds: float
    search_seconds: float | None = None
    megabytes: float

    @property
    def key(self) -> tuple[object, ...]:
        return self.instance, self.rule, self.objective, self.solver, self.time_limit, self.threads

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def admission_gap(self) -> float:
        if self.admitted is None or self.admitted_bound is None:
            return math.inf
        return relative_gap(self.admitted_bound - self.admitted, self.admitted_bound)

    def gap_to(self, bound: float | None) -> float:
        if self.cost is None or bound is None:
            return math.inf
        return relative_gap(self.cost - bound, bound)

    def __str__(self) -> str:
        found = "" if self.cost is None else f", {self.admitted} admitted at {self.cost:.10g}"
        name = f"{self.instance} {self.rule} {self.solver}"
        return f"{name}: {self.status}{found}, {self.seconds:.2f} s, {self.megabytes:.0f} MB"


class Runner:
    """Runs one process at a time, and says so on standard error."""

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument(
            "--threads", type=count, default=2, help="for every solver (default: 2)"
        )
        parser.add_argument(
            "--csv", type=Path, help="save each run here, and do not repeat those that it has"
        )

    def __init__(self, threads: int, saved: Path | None) -> None:
        self._threads, self._saved = threads, saved
        self._runs = {run.key: run for run in read_runs(saved)} if saved and saved.exists() else {}

    def run(self, case: Case, solver: str, time_limit: float) -> Run:
        key = case.path.stem, case.rule, case.objective, solver, time_limit, self._threads
        if key not in self._runs:
            self._runs[key] = self._measured(case, solver, time_limit)
            if self._saved:
                write_runs(self._saved, list(self._runs.values()))
        return self._runs[key]

    def _measured(self, case: Case, solver: str, time_limit: float) -> Run:
        if solver == "pyjobshop":
            require(solver)
        program = (
            (*ASCO, "solve", "--json", *OURS[solver]) if solver in OURS else (*_RUN_PEER, solver)
        )
        flags = (*RULES[case.rule], "--objective", case.objective)
        limits = ("--time-limit", str(time_limit), "--threads", str(self._threads))
        measured = measure([*program, case.path, *flags, *limits], 1.25 * time_limit + 30)
        try:
            answer = json.loads(measured.stdout)
        except json.JSONDecodeError:
            answer = {"status": {None: "killed", 2: "refused"}.get(measured.exit_code, "failed")}
        run = Run(
            instance=case.path.stem,
            rule=case.rule,
            objective=case.objective,
            solver=solver,
            time_limit=time_limit,
            threads=self._threads,
            status=answer["status"],
            **{key: answer.get(key) for key in FIGURES},
            seconds=round(measured.seconds, 3),
            search_seconds=answer.get("seconds"),
            megabytes=round(measured.megabytes, 1),
        )
        print(run, *measured.stderr.splitlines()[-1:], sep="\n    ", file=sys.stderr, flush=True)
        return run


def write_runs(path: Path, runs: list[Run]) -> None:
    """Replace the file at once, so that a stopped benchmark leaves it whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".part")
    with draft.open("w", newline="") as file:
        writer = csv.DictWriter(file, [field.name for field in fields(Run)], lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(asdict, runs))
    draft.replace(path)


def read_runs(path: Path) -> list[Run]:
    kinds = {field.name: field.type for field in fields(Run)}

    def cell(name: str, text: str) -> object:
        return text if kinds[name] is str else json.loads(text or "null")

    with path.open(newline="") as file:
        rows = csv.DictReader(file)
        if rows.fieldnames != list(kinds):
            fail(f"{path} does not hold runs of this benchmark; give --csv another file")
        return [Run(**{name: cell(name, text) for name, text in row.items()}) for row in rows]

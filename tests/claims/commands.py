"""Every command that answers a question, run as a user would and held against exhaustive search.

Each function takes a `Session`. None may raise, warn of a fault or overrun its time limit by much,
and every result that it writes must verify.
"""

import json
import math
import random
import time

from click.testing import CliRunner

import asco
from asco.cli.main import main
from tests.claims import certificates, planning, replays
from tests.outside import highs_solution
from tests.strategies import questions, some_required


class Session:
    """One case as a file in a folder, with a question and any required jobs that the seed draws.

    `overrun` is the most by which a command passed its limit.
    """

    def __init__(self, case, folder, seed, limit):
        if required := some_required(case.tidy, seed):
            case = case.requiring(required)
        self.case, self.folder, self.limit, self.overrun = case, folder, limit, 0.0
        self.draw, self.path = random.Random(seed), folder / "instance.json"
        self.question = self.draw.choice([{}, *questions(case.tidy, seed)])
        self.assignment = self.question.get("assignment")

    def run(self, command, *arguments, codes=(0,), limits=1):
        """What it prints as JSON. `limits` is how many times its time limit it may take."""
        asco.write(self.case.instance, self.path)
        limit = ["--time-limit", self.limit, "--threads", 1] * bool(limits)
        words = [str(word) for word in (command, self.path, *arguments, *limit)]
        began, outcome = time.monotonic(), CliRunner().invoke(main, words)
        if limits:
            self.overrun = max(self.overrun, time.monotonic() - began - limits * self.limit)
        assert outcome.exit_code in codes, f"{words}: {outcome.stderr or outcome.stdout}"
        assert "FAULT" not in outcome.stderr, outcome.stderr
        return json.loads(outcome.stdout) if "--json" in words and outcome.stdout else None

    def flags(self):
        """Those that ask the question."""
        if self.assignment is not None:
            lines = ["job,site", *(f"{job},{site}" for job, site in self.assignment.items())]
            (self.folder / "sites.csv").write_text("\n".join(lines) + "\n")
            return ["--assignment", self.folder / "sites.csv"]
        return [
            w for key, value in self.question.items() for w in (f"--{key.replace('_', '-')}", value)
        ]

    def stored(self, path):
        """The result in this file, once `asco verify` has passed it."""
        self.run("verify", path, "--json", limits=0)
        return asco.read_result(path, instance=self.case.instance)

    def assert_true(self, result):
        """The result verifies, and the oracle contradicts nothing in it."""
        case = self.case
        assert asco.verify(case.instance, result) == []
        asked = self.question.get("admit_at_least")
        if self.question.get("objective") == "cost":
            asked = case.tidy.total_weight
        most = case.most(self.assignment)
        assert result.admitted_bound is None or result.admitted_bound >= most
        assert result.status != "infeasible" or (asked or 0) > most
        if (
            result.status == "infeasible"
            and result.admitted_bound is None
            and result.method != "decode"
        ):
            conflict = {entry.job for entry in result.rejected}
            assert set() < conflict <= set(case.tidy.required_jobs)
            assert not list(case.choices(conflict, self.assignment))
        count = (result.admitted or 0) if asked is None else asked
        least = case.least_cost(count, assignment=self.assignment)
        if result.cost_bound is not None:
            case.assert_bound(result.cost_bound, least)
        if result.cost is not None:
            case.assert_reached(result.cost, least, result.status == "optimal")
            assert result.status != "optimal" or asked is not None or count == most
        if result.placement_bound is not None:
            placed = case.least_cost(0, sorted(result.assignment), self.assignment)
            case.assert_bound(result.placement_bound, placed)


def solve_in_python(session):
    began, instance = time.monotonic(), session.case.instance
    result = asco.solve(instance, time_limit=session.limit, threads=1, **session.question)
    session.overrun = time.monotonic() - began - session.limit
    session.assert_true(result)
    return result.status


def solve(session, method="auto"):
    path = session.folder / f"result.{session.draw.choice(['json'] * 8 + ['xlsx'])}"
    session.run("solve", "--method", method, "-o", path, *session.flags(), codes=(0, 1, 3))
    session.assert_true(result := session.stored(path))
    if method in ("auto", "greedy") and not session.question:
        assert result.schedule or session.case.most() <= 0 or result.status == "unknown"


def solve_otherwise(session):
    methods = ["greedy", "greedy", "fcfs", "paper"]
    if session.case.instance.slot is not None:
        methods += ["cpsat"] * 4 + ["milp"]
    method = session.draw.choice(methods)
    # The paper's heuristic refuses cores.
    return solve(
        session, "greedy" if method == "paper" and session.case.instance.fleet_fields else method
    )


def certify(session):
    result, path = session.folder / "result.json", session.folder / "certificate.json.gz"
    flags = session.flags()
    session.run("solve", "-o", result, "--certificate", path, *flags, codes=(0, 1, 3))
    found = session.run("verify", result, "--certificate", path, "--json", *flags, limits=0)
    fields = {k.removeprefix("certified_"): v for k, v in found.items() if "certified" in k}
    certificates.assert_true(session, asco.CertifiedBounds(**fields))


def check(session):
    case = session.case
    answer = session.run("check", "--drop", "--extend", "--json", codes=(0, 1, 3))
    fits = case.most() == case.tidy.total_weight
    assert answer["feasible"] in (fits, None)
    if answer["feasible"] is False:
        assert not list(case.choices(answer["conflict"]))
        for job in answer["conflict"] * bool(answer["minimal"]):
            assert list(case.choices(set(answer["conflict"]) - {job}))
        fullest, required = max(map(len, case.choices()), default=0), set(case.tidy.required_jobs)
        assert (answer["drop_bound"] or 0) <= len(case.tidy.jobs) - fullest
        assert required.isdisjoint(answer["drop"] or ())
        assert case.most() >= 0 or required.issuperset(answer["conflict"])


def gap(session):
    case, path = session.case, session.folder / "greedy.json"
    if (
        session.run("solve", "--method", "greedy", "-o", path, "--json", codes=(0, 3))["cost"]
        is None
    ):
        return
    kept = "--certificates", session.folder / "kept"
    (row,) = session.run("gap", "--result", path, "--json", *kept, limits=5)[-1:]
    assert row["outcome"] == "scored"
    assert min(row["admitted_bound"], row["certified_admitted_bound"]) >= case.most()
    least = case.least_cost(row["admitted"])
    placed = case.least_cost(jobs=sorted(asco.read_result(path).assignment))
    for name, true in (("cost", least), ("placement", placed)):
        case.assert_bound(row[f"{name}_bound"], true)
        case.assert_bound(row[f"certified_{name}_bound"], true)
        if row[f"{name}_proved"]:
            case.assert_reached(true, row[f"{name}_bound"], optimal=True)


def frontier(session):
    case = session.case
    for point in session.run("frontier", "--json", codes=[int(case.most() < 0)])["points"]:
        least = case.least_cost(point["admitted"])
        if least < math.inf:
            case.assert_bound(point["cost_bound"], least)
        if point["cost"] is not None:
            case.assert_reached(point["cost"], least, point["proved"])


def carbon_frontier(session):
    case = session.case
    if not case.tidy.has_carbon:
        return
    codes = int(case.most() < 0), 3
    points = session.run("frontier", "--against", "carbon", "--json", codes=codes)["points"]
    assert all(point["admitted_bound"] >= case.most() for point in points)
    for point in points:
        if point["step_proved"] or point["cleanest"]:
            terms = {"minimise": "cost", "carbon_price": point["carbon_price"]}
            cost = point["money"] + point["carbon_price"] * point["carbon"]
            if point["cleanest"]:
                terms, cost = {"minimise": "carbon"}, point["carbon"]
            priced = case.in_terms(**terms)
            priced.assert_reached(cost, priced.least_cost(point["admitted"]), optimal=True)


def export_and_decode(session):
    case, model = session.case, session.folder / "model.mps"
    formulation = "load" if case.instance.slot is None else "time-indexed"
    if not len(case.table) or (formulation == "load" and case.table.tariff is not None):
        return
    session.question = session.question if session.assignment is None else {}
    session.assignment = None
    session.run("export", "-o", model, "--formulation", formulation, *session.flags(), limits=0)
    path = session.folder / "decoded.json"
    session.run("decode", model, highs_solution(model), "-o", path, codes=(0, 1, 3))
    session.assert_true(session.stored(path))


def p1(session):
    """It refuses what it cannot express."""
    session.run(
        "p1", "--json", codes=(0, 1, 2 * bool(session.case.instance.fleet_fields), 3), limits=3
    )


def report(session):
    paths = [session.folder / f"{method}.json" for method in ("auto", "greedy")]
    for path in paths:
        session.run("solve", "--method", path.stem, "-o", path, codes=(0, 1, 3))
    session.run("report", *paths, "-o", session.folder / "report.html", limits=0)


COMMANDS = (
    solve,
    solve_otherwise,
    certify,
    certificates.forged,
    check,
    gap,
    frontier,
    carbon_frontier,
    export_and_decode,
    p1,
    replays.replay,
    planning.what_if,
    planning.savings,
    report,
)

"""The rows of known.csv that take moments. `benchmarks/known.py` runs the whole table."""

import csv
import re
from dataclasses import replace

import pytest

import asco
from tests.methods import AUTO, CBC, CPSAT, HIGHS
from tests.shared import SHARED, needs_shared

INSTANCES = SHARED / "instances"
QUICK = (
    (HIGHS, r"tiny|cheapnet-4x20|small-3x60-[13]|-2x8|s-3x14|all-3x14"),
    (CBC, r"tiny|cheapnet-4x20|small-3x60-[13]"),
    (CPSAT, r"tiny|cheapnet-4x20|small|scip-c10j2|ta4x4|-2x8|-3x14|tariff-1-"),
    (
        AUTO,
        r"tiny|cheapnet-4x20|small|scip|ta4x4|gap1-|-2x8|-3x14|-3x22|knapsack-1|hooker-.*1[0-6]j",
    ),
)


def quick_rows():
    if not INSTANCES.is_dir():
        return
    rows = []
    for table in ("known.csv", "fleet/known.csv"):
        with (INSTANCES / table).open(newline="") as file:
            rows += csv.DictReader(file)
    for method, pattern in QUICK:
        for row in rows:
            if re.search(pattern, row["file"]):
                name = f"{method.id}-{row['file']}-{row['preemptive']}"
                yield pytest.param(*method.values, row, id=name, marks=method.marks)


@needs_shared
@pytest.mark.parametrize(("method", "row"), list(quick_rows()))
def test_known_answer(method, row):
    instance = replace(asco.read(INSTANCES / row["file"]), preemptive=row["preemptive"] == "true")
    result = asco.solve(instance, objective=row["objective"], time_limit=None, **method)
    assert result.status == row["status"]
    if row["status"] == "optimal":
        assert result.admitted == int(row["admitted"])
        assert result.cost == pytest.approx(float(row["cost"]), rel=1e-6, abs=1e-4)

import ast
import gzip
import json
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from itertools import combinations, product
from pathlib import Path

import pytest

import asco
from asco.certificates import checker
from asco.certificates.checker import UNIT, Condition, LeafPrices
from asco.certificates.question import CertifiedQuestion
from tests.strategies import noting, seeds

SITE = asco.Site("a", 1, 1, 1, 1, 0, 0)
TWO_FOR_ONE_SLOT = asco.Instance([SITE], [asco.Job(n, 0, 1, 1, 0, "a") for n in "xy"], slot=1)
LEAF = {"exponent": 0, "prices": []}
BY_HAND = {
    "format": "asco-certificate/1",
    "question": {
        "slot": 1,
        "preemptive": True,
        "minimise": "cost",
        "carbon_price": 0,
        "at_least": 1,
        "sites": None,
    },
    "tick_exponent": 0,
    "resources": [{"kind": "processor", "site": "a"}],
    "admission": [{"exponent": 0, "prices": [[0, 0, 1, 1]]}],
    "cost": [LEAF],
}


def verified(tmp_path, content, instance=TWO_FOR_ONE_SLOT):
    path = tmp_path / "certificate"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return asco.verify_certificate(instance, asco.solve(instance, "greedy"), path)


def test_a_certificate_written_by_hand(tmp_path):
    bounds = asco.CertifiedBounds(at_least=1, admitted_bound=1, cost_bound=1, optimal=True)
    assert verified(tmp_path, BY_HAND) == bounds
    assert verified(tmp_path, gzip.compress(json.dumps(BY_HAND).encode("utf-16"))) == bounds
    assert verified(tmp_path, BY_HAND | {"admission": [LEAF]}).admitted_bound == 2


def test_it_imports_only_the_standard_library():
    tree = ast.parse(Path(checker.__file__).read_text())
    names = [n.module for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
    names += [own.name for n in ast.walk(tree) if isinstance(n, ast.Import) for own in n.names]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names
    assert [n for n in ast.walk(tree) if type(getattr(n, "value", None)) is float] == []


def alone(folder, *files):
    """Runs a copy of the checker in a Python that sees no installed package."""
    shutil.copy(checker.__file__, folder)
    command = [sys.executable, "-I", "-S", "checker.py", *files]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_copy_runs_without_asco(tmp_path):
    prices = asco.Series([0, 0.7, 2], [0.1, 0.3], repeat=True)
    site = asco.Site("a", 3, 1, 1, prices, 0, 0, cores=3, carbon_intensity=2)
    jobs = [asco.Job(f"j{n}", 0, 3, 4, 0, "a", cores=2, weight=n) for n in (1, 2)]
    instance = asco.Instance([site], jobs, carbon_price=0.5)
    asco.write(instance, tmp_path / "i.json")
    assert asco.certify(instance, asco.solve(instance), tmp_path / "c.gz").optimal
    done = alone(tmp_path, "i.json", "c.gz")
    assert (done.returncode, done.stderr) == (0, "")
    assert "no schedule admits a weight of over 2." in done.stdout
    assert "None that admits 2 or more costs less than 4.639999" in done.stdout


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"colour": "red"}, "unknown fields"),
        ({"home": "nowhere"}, "not JSON as asco writes it"),
        ({"deadline": "12:00"}, "not JSON as asco writes it"),
        ({"weight": -1}, "not JSON as asco writes it"),
        ({"workload": -1}, "not JSON as asco writes it"),
        ({"name": "y"}, "uses a name twice"),
    ],
)
def test_the_copy_refuses_an_instance_that_it_could_misread(tmp_path, change, message):
    asco.write(TWO_FOR_ONE_SLOT, path := tmp_path / "i.json")
    document = json.loads(path.read_text())
    document["jobs"][0] |= change
    path.write_text(json.dumps(document))
    (tmp_path / "c.json").write_text(json.dumps(BY_HAND))
    done = alone(tmp_path, "i.json", "c.json")
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def priced(*price):
    return {"admission": [{"exponent": 0, "prices": [list(price)]}]}


BRANCH = {"job": "x", "site": None}
REFUSALS = {
    "not a certificate": {"format": "asco-certificate/2"},
    "its fields are not": {"bound": 0},
    "admission is malformed": priced(0, 0, 1, -1),
    "field admission is": priced(0, 0, 1, 0.5),
    "its field admission": priced(0, 0, True, 1),
    "resources is malformed": {"resources": [{"kind": "uplink", "site": "a", "sizes": []}]},
    "no listed resource": priced(1, 0, 1, 1),
    "does not end after": priced(0, 1, 1, 1),
    "too long": priced(0, 0, 1, 10**100),
    "lacks a side": {"cost": [BRANCH, LEAF]},
    "a tree lacks": {"cost": []},
    "after its end": {"cost": [LEAF, LEAF]},
    "over 1000 deep": {"cost": [BRANCH, LEAF] * 1001 + [LEAF]},
    "over 200,000 entries": {"cost": [BRANCH] * 200_001},
    "no job 'z'": {"cost": [BRANCH | {"job": "z"}, LEAF, LEAF]},
    "no site 'b'": {"resources": [{"kind": "processor", "site": "b"}]},
    "add --slot 2": {"question": BY_HAND["question"] | {"slot": 2}},
    "add --continuous": {"question": BY_HAND["question"] | {"slot": None}},
}
DAMAGED = {
    "not JSON": json.dumps(BY_HAND).encode()[:-9],
    "or not JSON": b"",
    "nested too deeply": b"[" * 100_000,
    "not finite": b"[NaN]",
    "too long": b"[1e999999999]",
    "beyond any float": b"[1e999]",
    "gzip file is damaged": gzip.compress(json.dumps(BY_HAND).encode())[:-9],
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_malformed_certificate_is_refused(tmp_path, message):
    with pytest.raises(asco.InputError, match=message):
        verified(tmp_path, BY_HAND | REFUSALS[message])


@pytest.mark.parametrize("message", DAMAGED)
def test_a_damaged_file_is_refused(tmp_path, message):
    with pytest.raises(asco.InputError, match=message):
        verified(tmp_path, DAMAGED[message])


def test_a_file_that_unpacks_to_too_much_is_refused(tmp_path):
    with pytest.raises(asco.InputError, match="over 50,000,000 bytes"):
        verified(tmp_path, gzip.compress(b" " * (checker.MOST_BYTES + 9), 1))


def test_sizes_on_a_vast_site_are_refused(tmp_path):
    instance = asco.Instance([asco.Site("a", 1, 1, 1, 1, 0, 0, cores=10**9)], [], slot=1)
    sized = {"resources": [{"kind": "processor", "site": "a", "sizes": [[1, 1]]}]}
    with pytest.raises(asco.InputError, match="too long to check"):
        verified(tmp_path, BY_HAND | sized, instance)


def test_vast_prices_prove_only_what_is_plain(tmp_path):
    vast = {"exponent": 80, "prices": [[0, -(10**98), 10**98, 10**98]]}
    bounds = verified(tmp_path, BY_HAND | {"admission": [vast], "cost": [vast]})
    assert (bounds.admitted_bound, bounds.optimal) == (2, False)
    assert bounds.cost_bound is None or bounds.cost_bound < 0


def timings(length, slots, preemptive):
    for own in combinations(slots, length):
        if preemptive or not own or own[-1] - own[0] == length - 1:
            yield own


def meets(condition, phases, preemptive):
    """What the checker may assume: in pieces, a start says only when the transfer must end."""
    (branch, holds), own = condition, phases[condition.branch["phase"]]
    if not own:
        return True
    if "uses" in branch:
        return (branch["uses"] in own) == holds
    if holds and preemptive:
        is_handover = branch["phase"] == "compute"
        return not is_handover or all(slot < branch["starts_by"] for slot in phases["transfer"])
    return (own[0] <= branch["starts_by"]) == holds


@pytest.mark.parametrize("preemptive", [True, False])
def test_the_cheapest_run_is_the_least_of_all_timings(preemptive):
    kinds, slots = [("uplink", "h"), ("downlink", "a"), ("processor", "a")], range(10)
    for seed in seeds(400):
        draw = random.Random(seed)
        sent, computed = draw.randrange(4), draw.randrange(4)
        job = asco.Job("j", 0, len(slots), computed, sent, "h", ("a",))
        sites = [asco.Site(name, 1, 1, 1, 0, 0, 0) for name in "ha"]
        instance = asco.Instance(sites, [job], 1, preemptive)
        exact = CertifiedQuestion(instance, 1, None, None, None).exact(0)
        resources = [checker.priced_resource(exact, {"kind": k, "site": s}) for k, s in kinds]
        # Ports are dear early and the processor late, so that the phases compete.
        prices = [[n, 0, draw.randint(1, 9), draw.randrange(9)] for n in (0, 1)]
        prices += [[2, draw.randrange(9), 10, draw.randrange(9)] for _ in range(2)]
        prices += [[draw.randrange(3), a := draw.randrange(9), a + 2, draw.randrange(9)]]
        conditions = [
            Condition(
                {"phase": draw.choice(checker.PHASES), kind: draw.choice(slots)},
                draw.random() < 0.5,
            )
            for kind in draw.sample(["uses", "starts_by"], draw.randrange(3))
        ]
        paid = [
            sum(p for n, a, b, p in prices for t in (compute if n == 2 else transfer) if a <= t < b)
            for transfer, compute in product(
                *(timings(n, slots, preemptive) for n in (sent, computed))
            )
            if not (transfer and compute) or transfer[-1] < compute[0]
            if all(
                meets(c, {"transfer": transfer, "compute": compute}, preemptive) for c in conditions
            )
        ]
        leaf = LeafPrices(exact, resources, {"exponent": 0, "prices": prices}, True)
        price = leaf.runs({"j": conditions})["j"].price
        with noting(seed):
            assert price == min(paid) * UNIT if paid else price > checker.NEVER // 2


def test_a_series_that_repeats_too_often_gets_its_least_rate_for_the_rest():
    site = asco.Site("a", 1, 1, 1, asco.Series([0, 1, 2], [3, 5], repeat=True), 0, 0)
    jobs = [asco.Job("near", 1, 2, 1, 0, "a"), asco.Job("far", 1e12 + 1, 1e12 + 2, 1, 0, "a")]
    exact = CertifiedQuestion(asco.Instance([site], jobs, slot=1), 2, None, None, None).exact(0)
    runs = LeafPrices(exact, [], LEAF, True).runs({})
    assert [Fraction(run.price, UNIT) for run in runs.values()] == [5, 3]

"""Models of cores, weights and series, solved outside and held against exhaustive search."""

import csv
import json
import shlex
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner

import asco
from asco import InputError, Instance, Job, Series, Site
from asco.cli.main import main
from asco.exchange.header import instance_fingerprint
from asco.exchange.objective import price_of_one_more
from tests import oracle
from tests.outside import MODELS, each_solver, highs_solution, solved_by_highs
from tests.shared import SHARED, needs_shared
from tests.strategies import noting, questions, seeds, tiny_fleet

SITE, JOB = Site("a", 4, 1, 1, 2, 0, 0), Job("x", 0, 4, 4, 0, "a")
VARYING = Series((0, 2, 4), (1, 3))


def each_fleet_change():
    """The paper's problem, and then instances that differ from it in one field each."""
    yield (plain := Instance([SITE], [JOB], slot=1))
    for field, value in product(
        ("energy_price", "energy_use", "carbon_intensity"),
        (
            7,
            VARYING,
            *(
                replace(VARYING, **{f: v})
                for f, v in (("repeat", True), ("edges", (0, 1, 4)), ("values", (3, 1)))
            ),
        ),
    ):
        yield replace(plain, sites=[replace(SITE, **{field: value})])
    yield replace(plain, sites=[replace(SITE, cores=2)])
    yield from (replace(plain, jobs=[replace(JOB, **{field: 2})]) for field in ("cores", "weight"))
    yield replace(plain, carbon_price=2)
    yield replace(plain, minimise="carbon")


def test_every_fleet_field_changes_the_fingerprints(tmp_path):
    instances = list(each_fleet_change())
    models = {asco.export(instance, tmp_path / "m.lp").fingerprint for instance in instances}
    assert len(models) == len(instances)
    # The last two are rules, which the header holds.
    assert len(set(map(instance_fingerprint, instances))) == len(instances) - 2


@pytest.mark.parametrize("seed", seeds(24))
def test_every_question_comes_back_with_the_oracles_answer(tmp_path, seed):
    instance = tiny_fleet(seed)
    model = tmp_path / ("model.lp" if seed % 2 else "model.mps")
    for question in questions(instance, seed):
        with noting(question):
            written = asco.export(instance, model, **question)
            result = asco.decode(instance, model, highs_solution(model))
            if (best := oracle.best(instance, **question)) is None:
                assert result.solver_status == "Infeasible"
                continue
            assert asco.verify(instance, result) == []
            assert result.cost == pytest.approx(best.cost)
            assert result.cost_bound <= best.cost + 1e-9
            assert (result.carbon is not None) == instance.has_carbon
            assert result.admitted == best.admitted or not written.weight
            value = written.scale * (best.cost - written.weight * best.admitted)
            assert solved_by_highs(model).getObjectiveValue() == pytest.approx(value, abs=1e-7)


@pytest.mark.parametrize("seed", seeds(24))
def test_load_is_a_relaxation(tmp_path, seed):
    instance = tiny_fleet(seed, continuous=seed % 3 == 0, features=["cores", "weights", "carbon"])
    best, model = oracle.best(instance), tmp_path / "model.lp"
    asco.export(instance, model, formulation="load")
    result = asco.decode(instance, model, highs_solution(model), threads=1)
    choice = result.choice
    assert (-choice.admitted, choice.cost) <= (-best.admitted, best.cost + 1e-9)
    assert choice.schedulable == oracle.fits(instance, choice.sites, choice.sites)
    assert result.admitted <= best.admitted


def test_load_counts_core_time(tmp_path):
    jobs = [
        Job(name, 0, 2, 4, 0, "a", cores=2, weight=w) for name, w in (("x", 1), ("y", 5), ("z", 3))
    ]
    instance, model = Instance([replace(SITE, cores=4)], jobs, slot=1), tmp_path / "model.mps"
    asco.export(instance, model, formulation="load")
    result = asco.decode(instance, model, highs_solution(model))
    assert (set(result.choice.sites), result.admitted, result.choice.schedulable) == (
        {"y", "z"},
        8,
        True,
    )


@pytest.mark.parametrize("seed", seeds(20))
def test_the_price_of_more_weight_covers_any_two_choices(seed):
    draw = np.random.default_rng(seed)
    cheapest, dearest = np.sort(draw.integers(-5, 20, (2, 5)), axis=0)
    weights, choices = draw.integers(1, 9, 5), np.array(list(product((0, 1), repeat=5)))
    more = (choices @ weights)[:, None] - choices @ weights
    dearer = (choices @ dearest)[:, None] - choices @ cheapest
    assert (dearer <= price_of_one_more(cheapest, dearest, weights) * more + 1e-9)[more > 0].all()


@pytest.mark.parametrize("preemptive", [True, False])
def test_a_job_is_admitted_even_if_it_must_take_the_dearest_hour(tmp_path, preemptive):
    site = Site("a", 1, 1, 1, Series((0, 1, 2), (0, 1000)), 0, 0)
    instance = Instance([site], [Job(n, 0, 2, 1, 0, "a") for n in "xy"], 1, preemptive)
    asco.export(instance, model := tmp_path / "model.lp")
    result = asco.decode(instance, model, highs_solution(model))
    assert (result.admitted, result.cost) == (2, 1000)


@pytest.mark.parametrize(
    ("formulation", "site", "job", "cause"),
    [
        ("p1", {"cores": 2}, {}, "cannot express cores"),
        ("p1", {}, {"weight": 2}, "cannot express weights"),
        ("p1", {"energy_price": VARYING}, {}, "cannot express a series"),
        ("load", {"energy_use": VARYING}, {}, "cannot express a series"),
    ],
)
def test_what_cannot_express_a_field_refuses(tmp_path, formulation, site, job, cause):
    instance = Instance([replace(SITE, **site)], [replace(JOB, **job)], slot=1)
    with pytest.raises(InputError, match=f"{cause}.*time-indexed"):
        asco.export(instance, tmp_path / "model.lp", formulation=formulation)
    if formulation == "p1":
        with pytest.raises(InputError, match=cause):
            asco.compare_p1(instance)


def test_p1_takes_carbon_that_does_not_vary():
    site = replace(SITE, energy_use=2, carbon_intensity=Series((0, 4), (5,)))
    comparison = asco.compare_p1(Instance([site], [JOB], slot=1, minimise="carbon"))
    assert (comparison.choice.cost, comparison.optimum.cost) == (40, 40)


@pytest.mark.parametrize(("flag", "cost"), [("--carbon-price 10", 48), ("--minimise carbon", 4)])
def test_the_model_keeps_what_its_cost_is(tmp_path, monkeypatch, flag, cost):
    monkeypatch.chdir(tmp_path)
    asco.write(Instance([replace(SITE, carbon_intensity=VARYING)], [JOB], slot=1), "fleet.json")
    printed = CliRunner().invoke(main, f"export fleet.json -o model.lp {flag} --json").stdout
    highs_solution("model.lp").rename("model.sol")
    _, *decode = shlex.split(json.loads(printed)["decode_command"])
    result = json.loads(CliRunner().invoke(main, [*decode, "--json"]).stdout)
    assert (result["cost"], result["carbon"], result["baseline_money"]) == (cost, 4, 8)
    refused = CliRunner().invoke(main, [*decode, "--carbon-price", "3"])
    assert (refused.exit_code, "other rules" in refused.stderr) == (2, True)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_the_catalogue_is_what_the_code_writes(tmp_path, kind):
    instance, path = asco.read(MODELS / "fleet.json"), tmp_path / f"fleet.{kind}"
    asco.export(instance, path)
    assert path.read_text() == (MODELS / path.name).read_text()
    result = asco.decode(instance, path, highs_solution(path))
    assert (result.admitted, result.cost) == oracle.best(instance)


def known_answers():
    path = SHARED / "instances" / "fleet" / "known.csv"
    rows = csv.DictReader(path.read_text().splitlines()) if path.exists() else []
    return [row for row in rows if "-2x8" in row["file"]]


@needs_shared
@each_solver
@pytest.mark.parametrize("known", known_answers(), ids=lambda r: f"{r['file']}-{r['preemptive']}")
def test_known_answers(tmp_path, solver, known):
    instance = asco.read(SHARED / "instances" / known["file"])
    instance = replace(instance, preemptive=known["preemptive"] == "true")
    model = tmp_path / ("model.lp" if instance.preemptive else "model.mps")
    asco.export(instance, model)
    for solution in solver(model):
        result = asco.decode(instance, model, solution)
        assert result.admitted == int(known["admitted"])
        assert result.cost == pytest.approx(float(known["cost"]))

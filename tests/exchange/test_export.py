import gzip
import re
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest

import asco
from asco import InputError, Instance, Job, Site
from asco.exchange import writers
from asco.exchange.header import read_header
from asco.exchange.model import build_model
from asco.exchange.objective import price_of_one_more
from tests import oracle
from tests.outside import MODELS, highs_solution, read_by_highs, solved_by_highs
from tests.strategies import questions, restated, seeds, tiny_instance

FORMULATIONS = ["time-indexed", "load", "p1"]


@pytest.fixture
def tiny():
    return asco.read(MODELS / "tiny.json")


@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize(
    ("name", "formulation", "preemptive", "optimum"),
    [
        ("time-indexed", "time-indexed", True, 21),
        ("time-indexed-one-piece", "time-indexed", False, 21),
        ("load", "load", True, 19),
        ("p1", "p1", True, 18),
    ],
)
def test_the_catalogue_is_what_the_code_writes(
    tmp_path, tiny, name, formulation, preemptive, optimum, kind
):
    """Users' stored models decode only while this holds: see asco/exchange/header.py."""
    path = tmp_path / f"{name}.{kind}"
    instance = replace(tiny, preemptive=preemptive)
    asco.export(instance, path, formulation=formulation, objective="cost")
    assert path.read_text() == (MODELS / path.name).read_text()
    assert solved_by_highs(path).getObjectiveValue() == pytest.approx(optimum)


@pytest.mark.parametrize("seed", seeds(24))
def test_every_question_comes_back_with_the_oracles_answer(tmp_path, seed):
    instance = tiny_instance(seed, most_jobs=5)
    model = tmp_path / ("model.lp" if seed % 2 else "model.mps")
    for question in questions(instance, seed):
        asco.export(instance, model, **question)
        result = asco.decode(instance, model, highs_solution(model))
        best = oracle.best(instance, **question)
        if best is None:
            assert result.status in ("unknown", "infeasible")
            assert result.solver_status == "Infeasible"
            continue
        assert asco.verify(instance, result) == []
        assert result.cost == pytest.approx(best.cost)
        assert result.cost_bound <= best.cost + 1e-9
        assert result.admitted == best.admitted or "admit_at_least" in question


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("kind", ["lp", "mps"])
@pytest.mark.parametrize("preemptive", [True, False])
def test_a_reader_sees_the_same_columns_in_order_and_the_same_numbers(
    tmp_path, monkeypatch, formulation, kind, preemptive
):
    monkeypatch.setattr(writers, "_BLOCK", 37)
    instance = replace(asco.generate(sites=3, jobs=25, seed=1), preemptive=preemptive)
    path = tmp_path / f"model.{kind}"
    written = asco.export(instance, path, formulation=formulation, admit_at_least=3)
    program = build_model(instance, read_header(path)[0]).program
    read = read_by_highs(path).getLp()
    assert read.col_names_ == program.columns
    assert (read.num_row_, len(read.a_matrix_.value_)) == (written.rows, written.nonzeros)
    assert (read.offset_, read.sense_.name) == (0, "kMinimize")
    assert (set(read.col_lower_), set(read.col_upper_)) == ({0}, {1})
    assert np.array_equal(np.trim_zeros(np.array(read.col_cost_), "b"), program.objective)
    assert np.array_equal(read.row_lower_, program.row_lower)
    assert np.array_equal(read.row_upper_, program.row_upper)
    point = np.random.default_rng(0).random(written.columns)
    terms = np.repeat(point, np.diff(read.a_matrix_.start_)) * read.a_matrix_.value_
    assert np.bincount(read.a_matrix_.index_, terms) == pytest.approx(program.activities(point))
    assert max(map(len, path.read_text().splitlines())) < 255


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "model.lp.gz", "MODEL.MPS.GZ"])
def test_the_bytes_do_not_depend_on_names_or_on_the_moment(tmp_path, tiny, monkeypatch, name):
    names = ["a b\nEnd", "a_b: <= 1", "東京" * 300]
    renamed = replace(
        tiny, jobs=[replace(j, name=n) for j, n in zip(tiny.jobs, names, strict=True)]
    )
    first, second = tmp_path / name, tmp_path / f"other-{name}"
    asco.export(tiny, first, assignment={"backup": "lyon"})
    monkeypatch.setattr("time.time", lambda: 1e9)
    asco.export(renamed, second, assignment={names[1]: "lyon"})
    assert first.read_bytes() == second.read_bytes()


def test_gzip_holds_the_same_text(tmp_path, tiny):
    asco.export(tiny, tmp_path / "model.mps.gz", objective="cost")
    unpacked = gzip.decompress((tmp_path / "model.mps.gz").read_bytes())
    assert unpacked.decode() == (MODELS / "time-indexed.mps").read_text()


@pytest.mark.parametrize("seed", seeds(10))
def test_the_price_of_one_more_job_is_the_worst_case_and_no_more(seed):
    cheapest, dearest = np.sort(np.random.default_rng(seed).integers(-5, 20, (2, 5)), axis=0)
    worst = max(
        sum(more) - sum(fewer)
        for k in range(5)
        for more in combinations(dearest, k + 1)
        for fewer in combinations(cheapest, k)
    )
    assert price_of_one_more(cheapest, dearest, np.ones(5, int)) == worst


def test_two_dear_jobs_beat_one_free_job_by_the_margin_alone(tmp_path):
    site = Site("a", 1, 1, 1, 0, 0, 0)
    dear = [Job(name, 0, 2, 1, 0, "a", energy_costs={"a": 100}) for name in "xy"]
    instance = Instance([site], [Job("free", 0, 2, 2, 0, "a"), *dear], slot=1)
    written = asco.export(instance, tmp_path / "model.lp")
    assert written.weight == 201
    result = asco.decode(instance, written.path, highs_solution(written.path))
    assert (result.admitted, result.cost) == (2, 200)
    assert any("--admit-at-least" in note and "gap" in note for note in written.notes)


@pytest.mark.parametrize("money", [1e-14, 1e-4, 1, 1e9, 1e25])
@pytest.mark.parametrize("objective", ["admit", "cost"])
def test_costs_of_any_size_reach_the_optimum_and_read_as_stated(tmp_path, tiny, money, objective):
    instance = restated(tiny, money=money)
    written = asco.export(instance, tmp_path / "model.mps", objective=objective)
    result = asco.decode(instance, written.path, highs_solution(written.path))
    assert (result.admitted, result.cost / money) == (3, pytest.approx(21))
    stated = written.scale * (result.cost - written.weight * 3)
    assert solved_by_highs(written.path).getObjectiveValue() == pytest.approx(stated)
    assert (written.scale == 1) == (money in (1, 1e9))


def test_a_range_of_costs_that_solvers_cannot_resolve_is_pointed_out(tmp_path, tiny):
    speck = Job("speck", 0, 9, 1e-12, 0, "oslo")
    written = asco.export(replace(tiny, jobs=[*tiny.jobs, speck]), tmp_path / "model.lp")
    assert any("tolerances may hide" in note for note in written.notes)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("seed", seeds(12))
def test_load_is_a_bound(tmp_path, seed, continuous):
    instance = tiny_instance(seed, most_jobs=4, continuous=continuous)
    written = asco.export(instance, tmp_path / "model.lp", formulation="load")
    best = oracle.best(instance)
    optimum = written.scale * (best.cost - written.weight * best.admitted)
    assert solved_by_highs(written.path).getObjectiveValue() <= optimum + 1e-6
    assert written.notes[0].startswith("A bound only")


def test_a_subset_of_the_load_rows_is_stated_and_within_the_limit(tmp_path):
    instance = asco.generate(sites=3, jobs=40, seed=1)
    full = asco.export(instance, tmp_path / "full.lp", formulation="load")
    limit = full.nonzeros // 2
    part = asco.export(instance, tmp_path / "part.lp", formulation="load", max_model_size=limit)
    assert (full.omitted_rows, part.omitted_rows) == (0, full.rows - part.rows)
    assert limit // 2 < part.nonzeros <= limit + 1

    def rows(written):
        body = Path(written.path).read_text().split("Subject To")[1]
        return set(re.findall(r"r\d+:([^=]*= \S+)", body))

    assert rows(part) < rows(full)
    assert "A subset of the rows" in (tmp_path / "part.lp").read_text()
    assert "subset" not in (tmp_path / "full.lp").read_text()


@pytest.mark.parametrize(
    ("name", "rules", "keywords", "message"),
    [
        ("model.txt", {}, {}, r"end it in \.mps"),
        ("nowhere/model.lp", {}, {}, "no folder"),
        ("model.lp", {"slot": None}, {}, r"--slot [\d.]+, or use --formulation load"),
        ("model.lp", {}, {"formulation": "P1"}, "unknown"),
        ("model.lp", {}, {"max_model_size": 20}, "above the limit"),
        ("model.lp", {}, {"max_model_size": 12, "formulation": "p1"}, "asco p1"),
        ("model.lp", {}, {"assignment": {"index": "rome"}}, "no site 'rome'"),
        ("model.lp", {}, {"assignment": {"indx": "oslo"}}, "did you mean 'index'"),
    ],
)
def test_a_refusal_names_the_fix_and_writes_nothing(tmp_path, tiny, name, rules, keywords, message):
    with pytest.raises(InputError, match=message):
        asco.export(replace(tiny, **rules), tmp_path / name, **keywords)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("text", [writers.lp_text, writers.mps_text])
def test_the_text_is_never_in_memory_at_once(tmp_path, monkeypatch, text):
    monkeypatch.setattr(writers, "_BLOCK", 1000)
    instance = asco.generate(sites=3, jobs=80, seed=1)
    written = asco.export(instance, tmp_path / "model.lp", formulation="load")
    program = build_model(instance, read_header(written.path)[0]).program
    sizes = [len(block) for block in text(program, [])]
    assert max(sizes) < sum(sizes) / 10

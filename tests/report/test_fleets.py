"""What `solve`, `verify` and `report` say of weights, cores, carbon and savings."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import asco
from asco.errors import BoundWarning
from asco.report.wording import totals
from tests.report.test_report import read_page, report
from tests.showing import run, small_fleet

FLEET = small_fleet()
GREEN = replace(FLEET, minimise="carbon")
SOLVE = ("solve", "i.json", "--method", "milp", "-o", "r.json")


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    asco.write(FLEET, "i.json")


def lines(*arguments, exits=0):
    return [" ".join(line.split()) for line in run(*arguments, exits=exits).output.splitlines()]


def placed(instance=FLEET, **starts):
    schedule = tuple(asco.Placement(job, "a", (), ((t, t + 2),)) for job, t in starts.items())
    terms = {"minimise": instance.minimise, "carbon_price": instance.carbon_price}
    return asco.Result(
        method="mine", status="feasible", slot=1, fleet=True, schedule=schedule, **terms
    )


def test_the_terminal_shows_jobs_weight_core_time_and_savings():
    shown = lines(*SOLVE, "--progress")
    assert {
        "optimal: proved that no schedule admits more weight, or as much for less",
        "Admitted 3 of 4 jobs, weight 8 of 11 (upper bound 8, gap 0%)",
        "Money saved 32 (80%) against 40 at home at once",
        "Carbon saved none: 16 (200%) more than 8 at home at once",
        "a 3 8 0 0 50% 8.000 0.000 24.00",
        "Rejected: 1 job, weight 3",
    } <= set(shown)
    assert any("weight 8 (bound 8) cost 8" in line for line in shown)


def test_minimised_carbon_is_never_called_cost():
    shown = "\n".join(lines(*SOLVE, "--minimise", "carbon", "--progress"))
    assert "Carbon 8 (lower bound 8" in shown
    assert "Money 40 (energy and network)" in shown
    facts = shown.partition("Period")[0]
    assert "cost" not in facts.replace("Energy cost", "").replace("Network cost", "").lower()


def test_the_parts_of_a_priced_cost_add_up():
    shown = "; ".join(lines(*SOLVE, "--carbon-price", 0.5))
    assert "Cost 20 (lower bound" in shown
    assert "Energy cost 8; Network cost 0; Carbon cost 12 (24 at 0.5 a unit); Money 8" in shown


@pytest.mark.parametrize(
    ("money", "baseline", "shown"),
    [
        (0, 4, "4 (100%) against 4 at home at once"),
        (-3, 0.001, "3.001 against 0.001 at home at once"),
        (-3, -1, "2 against -1 at home at once"),
        (2, 0, "none: 2 more than 0 at home at once"),
        (0.1 + 0.2, 0.3, "none: the same as at home at once"),
        (0, 0, ""),
    ],
)
def test_a_saving_has_a_share_only_where_that_means_something(money, baseline, shown):
    result = replace(placed(), energy_cost=money, network_cost=0, baseline_money=baseline)
    assert totals(asco.Instance([], []), result)["Money saved"] == shown


def test_verify_counts_in_the_terms_of_the_flags_or_else_of_the_result():
    run(*SOLVE, "--minimise", "carbon")
    shown = lines("verify", "i.json", "r.json")
    assert shown[0] == "valid: 3 of 4 jobs admitted, weight 8 of 11, carbon 8"
    assert shown[-1].endswith("In the instance's (money alone) it costs 40.")
    answer = json.loads(run("verify", "i.json", "r.json", "--carbon-price", 2, "--json").stdout)
    figures = [answer[name] for name in ("jobs", "admitted", "minimise", "cost", "carbon")]
    assert figures == [3, 8, "cost", 56, 8]
    assert "other terms (carbon alone), in which it costs 8." in answer["notes"][-1]


def test_verify_asks_for_weight():
    run(*SOLVE)
    run("verify", "i.json", "r.json", "--admit-at-least", 8)
    shown = lines("verify", "i.json", "r.json", "--admit-at-least", 9, exits=1)
    assert "question: the flags ask for a weight of 9, but the schedule has 8" in shown


@pytest.mark.parametrize(
    ("cores", "message"),
    [
        (1, "cores: job 'big': it holds 2 cores, but site 'a' has 1"),
        (2, "processor-overlap: jobs 'big', 'one' hold 3 cores of 'a' from 0 to 2, but it has 2"),
    ],
)
def test_verify_names_the_cores_that_are_missing(cores, message):
    asco.write(
        replace(FLEET, sites=[replace(FLEET.sites[0], capacity=cores, cores=cores)]), "i.json"
    )
    asco.write_result(placed(big=0, one=0), "r.json")
    assert message in lines("verify", "i.json", "r.json", exits=1)


def test_a_bare_schedule_gets_its_weight_carbon_and_savings():
    Path("r.json").write_text('{"schedule": [{"job": "big", "site": "a", "compute": [[2, 4]]}]}')
    run("report", "i.json", "r.json", "-o", "page.html")
    text, data = read_page()
    assert "1 of 4 jobs, weight 5 of 11 Cost 4 Energy cost 4 Network cost 0 Carbon 12" in text
    assert "Money saved 16 (80%) against 20" in text
    assert "3 of 4 jobs, weight 6 of 11. Job Home Window Reason Weight late" in text
    assert data["charts"]["utilisation-0"]["data"][0]["x"] == [0.25]
    assert data["charts"]["carbon-0"]["data"][0]["x"] == [12]


def test_the_reference_admits_most_weight_not_most_jobs():
    text, _ = report({"many": placed(one=0, two=0), "heavy": placed(big=0)}, FLEET)
    assert "Not comparable: it admits 2 less weight than heavy" in text
    assert "Jobs admitted 1 more Weight admitted 2 less" in text


@pytest.mark.filterwarnings("error::asco.errors.BoundWarning")
def test_results_in_other_terms_keep_their_proofs_and_are_compared_in_money_and_carbon():
    instances = {"cheap": FLEET, "green": GREEN, "priced": replace(FLEET, carbon_price=9)}
    text, _ = report({name: asco.solve(own, "milp") for name, own in instances.items()}, FLEET)
    assert text.count("optimal proved") == 3
    assert "least carbon; the instance counts money alone" in text
    assert "Not comparable: it has another carbon price (9) than cheap" in text
    assert "Total money 32 (400%) more 32 (400%) more Total carbon 16 (66.7%) less" in text


@pytest.mark.parametrize(
    "false",
    [
        replace(placed(GREEN, big=2), status="optimal", cost=12, cost_bound=12),
        replace(placed(big=2), admitted_bound=5),
    ],
)
def test_a_claim_is_held_against_other_schedules_in_its_own_terms_and_by_weight(false):
    with pytest.warns(BoundWarning):
        text, _ = report({"false": false, "other": placed(big=0, one=0)}, FLEET)
    assert "bound" not in text.partition("Differences")[0]


def test_bounds_are_dropped_if_the_cost_is_not_in_the_recorded_terms():
    text, _ = report(replace(placed(GREEN, big=0), cost=20, cost_bound=4), FLEET)
    assert "Cost 20 Energy" in text

import json
from itertools import combinations, product

import numpy as np
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Site
from asco.cli.main import main
from asco.core.option_building import build_options
from asco.core.resources import resources_of
from asco.formulations.load_rows import count_rows, load_model
from asco.formulations.p1 import p1_table
from tests import oracle
from tests.outside import MODELS
from tests.strategies import seeds, tiny_instance

SITES = [Site(name, 1, 1, 1, 1, 0, 0) for name in "abc"]

# Both need a's uplink for 2 of the first 3 slots, which P1 does not see.
ACCEPTED_BUT_IMPOSSIBLE = Instance(
    SITES, [Job(f"to {site}", 0, 4, 1, 2, "a", allowed_sites=(site,)) for site in "bc"], slot=1
)
# One computes while the other transfers, but P1 adds all four phases up.
REFUSED_BUT_POSSIBLE = Instance(
    SITES, [Job(name, 0, 3, 1, 1, "a", allowed_sites=("b",)) for name in "xy"], slot=1
)


def choices(table):
    for choice in product(*([None, *table.options_of(job)] for job in range(table.job_count))):
        yield [option for option in choice if option is not None]


def every_subset_fits(table, chosen):
    """The constraint as the paper states it."""
    for site in range(table.site_count):
        here = [option for option in chosen if table.site[option] == site]
        for subset in (list(s) for size in range(len(here)) for s in combinations(here, size + 1)):
            span = table.due[table.job[subset]].max() - table.release[table.job[subset]].min()
            if (table.transfer[subset] + table.compute[subset]).sum() > span:
                return False
    return True


def every_interval_fits(resources, chosen):
    for resource in resources:
        used = np.isin(resource.option, chosen)
        release, due, length = resource.release[used], resource.due[used], resource.length[used]
        for start, end in product(release, due):
            if length[(release >= start) & (due <= end)].sum() > max(end - start, 0):
                return False
    return True


def rows_hold(model, chosen):
    terms = model.value * np.isin(model.column, chosen)
    totals = np.add.reduceat(terms, model.row_start[:-1]) if len(terms) else terms
    return bool((totals <= model.row_upper + 1e-9).all())


@pytest.mark.parametrize("seed", seeds(20))
def test_the_polynomial_form_equals_all_subsets(seed):
    instance = tiny_instance(seed, most_jobs=5, continuous=seed % 4 == 0)
    table = build_options(instance)
    model = load_model(p1_table(table), count_rows(p1_table(table)))
    accepted = []
    for chosen in choices(table):
        assert rows_hold(model, chosen) == every_subset_fits(table, chosen)
        if rows_hold(model, chosen):
            accepted.append((len(chosen), -table.cost[chosen].sum()))
    admitted, saving = max(accepted)
    comparison = asco.compare_p1(instance, threads=1)
    assert (comparison.status, len(comparison.choice.sites)) == ("optimal", admitted)
    assert comparison.choice.cost == pytest.approx(-saving)
    sites = comparison.choice.sites
    assert comparison.choice.schedulable == oracle.fits(instance, sites, sites)
    assert comparison.optimum.cost == pytest.approx(oracle.best(instance).cost)


@pytest.mark.parametrize("seed", seeds(20))
def test_the_load_rows_that_are_left_out_change_nothing(seed):
    table = build_options(tiny_instance(seed, most_jobs=5))
    model, resources = load_model(table, count_rows(table)), resources_of(table)
    for chosen in choices(table):
        assert rows_hold(model, chosen) == every_interval_fits(resources, chosen)


def test_p1_accepts_an_instance_that_nobody_can_schedule():
    comparison = asco.compare_p1(ACCEPTED_BUT_IMPOSSIBLE, objective="cost")
    assert (comparison.status, comparison.choice.schedulable) == ("optimal", False)
    assert comparison.optimum.status == "infeasible"
    assert not oracle.fits(ACCEPTED_BUT_IMPOSSIBLE)


def test_p1_refuses_an_instance_that_has_a_schedule(tmp_path):
    comparison = asco.compare_p1(REFUSED_BUT_POSSIBLE, objective="cost")
    assert (comparison.status, comparison.choice) == ("infeasible", None)
    assert (comparison.optimum.status, comparison.optimum.admitted) == ("optimal", 2)
    asco.write(REFUSED_BUT_POSSIBLE, tmp_path / "instance.json")
    done = CliRunner().invoke(main, ["p1", str(tmp_path / "instance.json"), "--objective", "cost"])
    assert done.exit_code == 1
    assert "although a schedule exists" in done.stdout


def test_given_sites_and_a_least_number_of_jobs_apply_to_both():
    instance, sites = asco.read(MODELS / "tiny.json"), {"index": "riga", "report": "oslo"}
    comparison = asco.compare_p1(instance, assignment=sites, admit_at_least=1)
    assert comparison.choice.sites == comparison.optimum.assignment == {"report": "oslo"}


def test_the_command_shows_both_answers():
    arguments = ["p1", str(MODELS / "tiny.json")]
    document = json.loads(CliRunner().invoke(main, [*arguments, "--json"]).stdout)
    assert (document["choice"]["cost"], document["optimum"]["cost"]) == (18, 21)
    assert (document["schedulable"], document["scheduled"]["admitted"]) == (False, 2)
    rows = [line.split() for line in CliRunner().invoke(main, arguments).stdout.splitlines()]
    assert ["P1", "optimal", "3", "18"] in rows
    assert ["True", "optimum", "optimal", "3", "21"] in rows

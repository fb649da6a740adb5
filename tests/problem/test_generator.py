from statistics import mean, variance

import pytest
from click.testing import CliRunner

from asco import InputError, Job, Site, generate, read
from asco.cli.main import main


def test_a_seed_gives_one_instance():
    assert generate(3, 20, 1) == generate(3, 20, 1) != generate(3, 20, 2)


def test_a_seed_keeps_its_instance():
    instance = generate(2, 2, 1)
    assert instance.sites[1] == Site("s1", 7.31, 1.84, 1.11, 11.36, 6.64, 7.26)
    assert instance.jobs[1] == Job("j1", 30, 76, 7.01, 9.28, "s0")


@pytest.mark.parametrize(("spread", "of_price"), [("deviation", 9), ("variance", 3)])
def test_the_spread_says_how_to_read_the_papers_table(spread, of_price):
    prices = [site.energy_price for site in generate(1000, 0, spread=spread).sites]
    assert (mean(prices), variance(prices)) == pytest.approx((10, of_price), rel=0.1)


def test_the_command_takes_the_spread(tmp_path):
    flags = ["--sites", "2", "--jobs", "5", "--spread", "variance", "-o", str(tmp_path / "a.json")]
    assert CliRunner().invoke(main, ["generate", *flags]).exit_code == 0
    assert read(tmp_path / "a.json") == generate(2, 5, spread="variance") != generate(2, 5)


def test_draws_follow_the_papers_table():
    instance = generate(1000, 2000)
    assert (instance.slot, instance.preemptive) == (1, True)
    # Normal draws are redrawn until above 0.1, which lifts their means.
    for items, field, low, high, average in (
        (instance.sites, "capacity", 1, 9, 5),
        (instance.sites, "bandwidth_out", 1, 5, 3),
        (instance.sites, "bandwidth_in", 1, 10, 5.5),
        (instance.sites, "energy_price", 0.11, 30, 10),
        (instance.sites, "price_out", 0.11, 30, 10),
        (instance.sites, "price_in", 0.11, 30, 5.3),
        (instance.jobs, "workload", 0.11, 40, 7.1),
        (instance.jobs, "data", 0.11, 40, 10.3),
        (instance.jobs, "arrival", 1, 99, 33.7),
        (instance.jobs, "deadline", 2, 100, 67.3),
    ):
        values = [getattr(item, field) for item in items]
        assert low <= min(values) <= max(values) <= high, field
        assert mean(values) == pytest.approx(average, rel=0.06), field
    assert all(job.arrival % 1 == job.deadline % 1 == 0 for job in instance.jobs)
    assert all(job.arrival < job.deadline for job in instance.jobs)


def test_the_network_price_factor_changes_nothing_else():
    plain, cheap = generate(3, 10), generate(3, 10, network_price_factor=0.05)
    assert cheap.jobs == plain.jobs
    assert cheap.sites[0].price_out == pytest.approx(plain.sites[0].price_out / 20)


@pytest.mark.parametrize(
    "change",
    [{"sites": 0}, {"jobs": -1}, {"horizon": 1}, {"network_price_factor": -1}, {"spread": "sd"}],
    ids=str,
)
def test_a_bad_argument_is_named(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))}: "):
        generate(**{"sites": 2, "jobs": 2, **change})

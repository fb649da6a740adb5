"""The verifier and the costs on fleets, against cases worked out by hand."""

from dataclasses import replace
from itertools import accumulate

import pytest

from asco import InputError, Instance, Job, Placement, Result, Series, Site, verify
from asco.problem.verifier import schedule_costs, with_figures
from tests import oracle
from tests.strategies import seeds, tiny_fleet

# Each of its four cores does one unit of work in an hour.
SITE = Site("a", 4, 2, 2, energy_price=3, price_in=1, price_out=0.5, cores=4)
OTHER = replace(SITE, name="b")
DAY = Series([0, 8, 20, 24], [5, 9, 6])
DAYS = replace(DAY, repeat=True)

both_clocks = pytest.mark.parametrize("slot", [1, None])


def job(name="j", cores=1, hours=2, arrival=0, deadline=24, **more):
    return Job(name, arrival, deadline, hours * (cores or 4), 2, "a", cores=cores, **more)


def at_home(name, *pieces):
    return Placement(name, "a", compute=pieces)


def rules(instance, schedule):
    return [violation.rule for violation in verify(instance, schedule)]


def together(*runs, slot=None, site=SITE):
    """The violations of jobs at home, each given as (cores, piece, ...)."""
    jobs = [
        job(f"j{n}", cores, sum(end - start for start, end in pieces))
        for n, (cores, *pieces) in enumerate(runs)
    ]
    schedule = [at_home(f"j{n}", *pieces) for n, (_, *pieces) in enumerate(runs)]
    return verify(Instance([site], jobs, slot), schedule)


def costs(one, *pieces, terms=None, **fields):
    instance = Instance([replace(SITE, **fields)], [one], **(terms or {}))
    schedule = [at_home(one.name, *pieces)]
    assert verify(instance, schedule) == []
    return schedule_costs(instance, schedule)


def stated(instance, *schedule):
    result = Result(method="mine", status="feasible", slot=instance.slot, schedule=schedule)
    return with_figures(instance, result)


@both_clocks
def test_jobs_may_fill_the_cores_and_hand_them_over(slot):
    assert together((3, (0, 2)), (1, (0, 4)), (2, (2, 5)), (1, (2, 3), (4, 5)), slot=slot) == []


@both_clocks
def test_too_many_cores_at_once_though_any_two_jobs_fit(slot):
    (violation,) = together((2, (0, 3)), (2, (1, 4)), (1, (2, 5)), slot=slot)
    assert (violation.rule, violation.jobs) == ("processor-overlap", ("j0", "j1", "j2"))
    assert "hold 5 cores of 'a' from 2 to 3, but it has 4" in violation.message


@both_clocks
def test_a_job_without_cores_takes_them_all(slot):
    assert together((None, (0, 2)), (1, (2, 4)), slot=slot) == []
    assert len(together((None, (0, 2)), (1, (1, 3)), slot=slot)) == 1


@both_clocks
def test_any_job_takes_all_of_an_undivided_site_and_runs_at_its_speed(slot):
    instance = Instance([replace(SITE, cores=None)], [job("j", 1, 4), job("k", 9, 4 / 9)], slot)
    assert rules(instance, [at_home("j", (0, 1)), at_home("k", (1, 2))]) == []
    assert rules(instance, [at_home("j", (0, 1)), at_home("k", (0, 1))]) == ["processor-overlap"]


@both_clocks
@pytest.mark.parametrize("pieces", [((0, 1), (0, 1)), ((0, 2), (1, 3)), ((0, 4), (1, 2))], ids=str)
def test_a_jobs_own_pieces_may_not_overlap_on_idle_cores(slot, pieces):
    (violation,) = together((1, *pieces), slot=slot)
    assert violation.message.startswith("two pieces of job 'j0'")


@both_clocks
def test_a_job_runs_at_the_speed_of_its_cores(slot):
    instance = Instance([SITE], [Job("j", 0, 24, 8, 0, "a", cores=2)], slot)
    assert rules(instance, [at_home("j", (0, 4))]) == []
    assert rules(instance, [at_home("j", (0, 2))]) == ["compute-length"]
    measured = replace(instance, jobs=[replace(instance.jobs[0], runtimes={"a": 3})])
    assert rules(measured, [at_home("j", (0, 3))]) == []


@pytest.mark.parametrize("hours", [0, 1])
def test_a_job_may_not_be_wider_than_its_site(hours):
    instance = Instance([SITE], [job(cores=5, hours=hours, runtimes={"a": hours})])
    assert rules(instance, [at_home("j", (0, hours))]) == ["cores"]


def test_a_phase_of_length_0_holds_no_cores():
    assert together((4, (0, 2)), (4, (1, 1)), (None,)) == []


def test_the_ports_of_a_divided_site_serve_one_job_at_a_time():
    instance = Instance([SITE, OTHER], [job("j"), job("k")])
    schedule = [Placement(name, "b", ((0, 1),), ((1, 3),)) for name in "jk"]
    assert rules(instance, schedule) == ["uplink-overlap", "downlink-overlap"]


def chain(count, sliver):
    """Runs of three cores, one after the other, that each start a sliver too soon."""
    starts = accumulate([0.125 - sliver] * (count - 1), initial=0)
    return [(3, (start, start + 0.125)) for start in starts]


def test_slivers_add_up_beside_a_core_that_is_idle():
    assert together(*chain(2, 1e-8)) == []
    assert together(*chain(100, 1e-8)) != []


def test_one_sliver_is_rounding_but_slivers_that_add_up_are_not():
    assert together((1, (0, 20)), *chain(2, 1e-8)) == []
    assert together((1, (0, 20)), *chain(100, 1e-8)) != []


def test_slivers_between_a_jobs_own_pieces_add_up():
    assert together((1, *(piece for _, piece in chain(2, 1e-8)))) == []
    assert together((1, *(piece for _, piece in chain(100, 1e-8)))) != []


def test_a_long_job_does_not_excuse_the_overlap_of_short_ones():
    assert together((1, (0, 20)), (3, (1, 1 + 1e-8)), (3, (1, 1 + 1e-8))) != []


def test_jobs_count_by_weight():
    instance = Instance([SITE], [job("j", weight=5), job("k"), job("left out", weight=9)])
    result = stated(instance, at_home("j", (0, 2)), at_home("k", (0, 2)))
    assert (result.admitted, rules(instance, result)) == (6, [])
    assert len(rules(instance, replace(result, admitted=2))) == 1
    asked = replace(result, objective="cost")
    assert rules(instance, replace(asked, admit_at_least=6)) == []
    assert rules(instance, replace(asked, admit_at_least=7)) == ["question"]
    assert rules(instance, asked) == ["question"]


@pytest.mark.parametrize(
    ("pieces", "mean"),
    [
        ([(0, 4)], 5),
        ([(4, 8)], 5),
        ([(8, 12)], 9),
        ([(7, 11)], (5 + 3 * 9) / 4),
        ([(21, 24), (0, 1)], (3 * 6 + 5) / 4),
        ([(7.5, 8.5), (10, 10), (19, 22)], (0.5 * 5 + 1.5 * 9 + 2 * 6) / 4),
    ],
)
def test_the_price_is_the_mean_over_the_pieces(pieces, mean):
    found = costs(job(cores=2, hours=4), *pieces, energy_price=DAY)
    assert found.energy == pytest.approx(8 * mean)


def test_the_mean_is_of_the_product_and_not_a_product_of_means():
    use, carbon = Series([0, 7, 24], [1, 2]), Series([0, 9, 24], [10, 0])
    found = costs(job(hours=4), (6, 10), energy_price=DAY, energy_use=use, carbon_intensity=carbon)
    assert found.energy == pytest.approx(1 * 5 + 2 * 5 + 2 * 9 + 2 * 9)
    assert found.carbon == pytest.approx(1 * 10 + 2 * 10 + 2 * 10 + 0)


def test_a_slot_rounds_the_time_but_not_the_workload():
    price = Series([0, 1.25, 24], [4, -8])
    found = costs(job(hours=1.5), (0, 2), terms={"slot": 1}, energy_price=price)
    assert found.energy == pytest.approx(1.5 * (1.25 * 4 - 0.75 * 8) / 2)


@pytest.mark.parametrize("day", [-1000, -1, 0, 1, 70_000])
def test_a_series_repeats_in_both_directions(day):
    start = 24 * day + 23
    night = job(hours=10, arrival=start, deadline=start + 10)
    assert costs(night, (start, start + 10), energy_price=DAYS).energy == pytest.approx(6 + 40 + 9)


def test_a_piece_may_span_many_repeats_of_a_series_that_starts_anywhere():
    price = Series([100.5, 101, 102.5], [8, 0], repeat=True)
    assert costs(job(hours=21), (0, 21), energy_price=price).energy == pytest.approx(11 * 0.5 * 8)


@pytest.mark.parametrize(
    ("price", "arrival", "value"),
    [(DAY, 0, 5), (DAY, 7.5, 5), (DAY, 8, 9), (DAY, 24, 6), (DAYS, 24, 5), (DAYS, -1, 6)],
)
@both_clocks
def test_a_compute_of_length_0_takes_the_values_at_its_arrival(price, arrival, value, slot):
    instant = job(arrival=arrival, deadline=24, runtimes={"a": 0})
    found = costs(instant, terms={"slot": slot}, energy_price=price, carbon_intensity=price)
    assert (found.energy, found.carbon) == (2 * value, 2 * value)


def test_length_0_on_an_edge_of_a_repeat_takes_the_value_that_starts_there():
    price = Series([0, 0.1, 0.2], [1, 2], repeat=True)
    for tenths in range(-40, 40):
        instant = job(hours=1, arrival=tenths / 10, runtimes={"a": 0})
        assert costs(instant, energy_price=price).energy == 1 + tenths % 2, tenths


@pytest.mark.parametrize(
    ("terms", "cost"),
    [
        ({}, 27 + 3),
        ({"carbon_price": 0.5}, 27 + 3 + 0.5 * 12),
        ({"carbon_price": 0.5, "minimise": "carbon"}, 12),
    ],
)
def test_a_job_that_moves_pays_for_energy_network_and_carbon(terms, cost):
    away = replace(OTHER, energy_price=DAY, energy_use=1.5, carbon_intensity=4)
    instance = Instance([replace(SITE, carbon_intensity=100), away], [job()], **terms)
    found = schedule_costs(instance, [Placement("j", "b", ((0, 1),), ((8, 10),))])
    figures = found.energy, found.network, found.carbon, found.energy_used, found.cost
    assert figures == pytest.approx((2 * 1.5 * 9, 2 * (0.5 + 1), 2 * 1.5 * 4, 2 * 1.5, cost))


def test_a_measured_energy_cost_replaces_the_money_but_not_the_carbon():
    fields = {"energy_price": DAY, "energy_use": 2, "carbon_intensity": DAY}
    found = costs(job(energy_costs={"a": 7}), (7, 9), terms={"carbon_price": 1}, **fields)
    assert (*found[:3], found.cost) == pytest.approx((7, 0, 2 * (5 + 9), 7 + 28))


@pytest.mark.parametrize("field", ["energy_price", "energy_use", "carbon_intensity"])
@pytest.mark.parametrize("window", [(-1, 5), (20, 24.5), (30, 40)])
def test_a_series_must_cover_the_window_of_a_job_that_can_run_there(field, window):
    sites = [SITE, replace(OTHER, **{field: DAY})]
    with pytest.raises(InputError, match=f"site 'b': {field}: .* 0 to 24, but job 'j' .* repeat"):
        Instance(sites, [job(arrival=window[0], deadline=window[1])])


@pytest.mark.parametrize(
    "barred",
    [{"allowed_sites": ("a",)}, {"cores": 4}, {"runtimes": {"b": 31}}, {"data": 60}],
    ids=str,
)
def test_a_series_need_not_cover_a_job_that_cannot_run_there(barred):
    sites = [SITE, replace(OTHER, cores=2, energy_price=DAY)]
    instance = Instance(sites, [replace(job(deadline=30), **barred)])
    assert oracle.fits(instance)
    assert not oracle.fits(instance, assignment={"j": "b"})


@pytest.mark.parametrize(
    ("edges", "values"), [([0], []), ([0, 1], [1, 2]), ([0, 1, 1], [1, 2]), ([1, 0], [1])]
)
def test_a_series_has_rising_edges_and_one_value_between_each_two(edges, values):
    with pytest.raises(ValueError, match="edges"):
        Series(edges, values)


@pytest.mark.parametrize("field", ["energy_use", "carbon_intensity"])
@pytest.mark.parametrize("value", [-1, Series([0, 1, 2], [1, -1])], ids=str)
def test_only_prices_may_be_negative(field, value):
    assert replace(SITE, energy_price=value).energy_price == value
    with pytest.raises(ValueError, match=field):
        replace(SITE, **{field: value})


@pytest.mark.parametrize("figure", ["cost", "energy_cost", "carbon"])
def test_a_false_figure_is_caught(figure):
    instance = Instance([replace(SITE, carbon_intensity=DAY)], [job()], carbon_price=2)
    result = stated(instance, at_home("j", (7, 9)))
    assert (result.cost, result.energy_cost, result.carbon) == (6 + 2 * 14, 6, 14)
    assert verify(instance, result) == []
    (violation,) = verify(instance, replace(result, **{figure: 1.001 * getattr(result, figure)}))
    assert f"states {figure} " in violation.message


def test_false_carbon_is_caught_beside_far_more_money():
    instance = Instance([replace(SITE, energy_price=1e12, carbon_intensity=1e-4)], [job()])
    result = stated(instance, at_home("j", (0, 2)))
    assert rules(instance, replace(result, carbon=0.0)) == ["cost"]


def test_carbon_and_savings_are_stated_only_where_they_mean_something():
    def figures(**fields):
        result = stated(Instance([replace(SITE, **fields)], [job()]), at_home("j", (8, 10)))
        return result.carbon, result.baseline_money, result.baseline_carbon

    assert figures() == (None, None, None)
    assert figures(energy_price=DAY) == (None, 10, None)
    assert figures(carbon_intensity=DAY) == (18, 6, 10)


@pytest.mark.parametrize(("slot", "mean"), [(None, (1.5 * 5 + 0.5 * 9) / 2), (1, (5 + 9) / 2)])
def test_savings_are_against_the_same_jobs_at_home_at_once(slot, mean):
    jobs = [job(name, cores=4, arrival=6.5) for name in ("j", "k", "left out")]
    home = replace(SITE, energy_price=DAY, carbon_intensity=DAY, energy_use=2)
    instance = Instance([home, OTHER], jobs, slot, carbon_price=100)
    result = stated(instance, at_home("j", (20, 22)), Placement("k", "b", ((7, 8),), ((8, 10),)))
    assert verify(instance, result) == []
    assert (result.baseline_money, result.baseline_carbon) == pytest.approx([2 * 8 * 2 * mean] * 2)


@pytest.mark.parametrize("barred", [{"allowed_sites": ("b",)}, {"cores": 2}], ids=str)
def test_a_job_that_cannot_run_at_home_saves_nothing(barred):
    sites = [replace(SITE, cores=1, energy_price=DAY), OTHER]
    instance = Instance(sites, [replace(job(runtimes={"b": 2}), **barred)])
    result = stated(instance, Placement("j", "b", ((0, 1),), ((1, 3),)))
    assert result.baseline_money == result.cost == 2 * 3 + 3


@pytest.mark.parametrize("repeat", [False, True])
def test_a_constant_series_equals_its_number(repeat):
    numbers = {"energy_price": -0.7, "energy_use": 1.3, "carbon_intensity": 0.1}
    series = {name: Series([0, 0.3, 24], [value] * 2, repeat) for name, value in numbers.items()}
    run = job(cores=3, hours=2.2), (0.1, 0.6), (7, 8.7)
    terms = {"carbon_price": 0.3}
    assert costs(*run, terms=terms, **series) == costs(*run, terms=terms, **numbers)


def test_the_cheapest_slots_of_a_lone_job_cost_what_the_oracle_says():
    compared = 0
    for seed in seeds(60):
        instance = tiny_fleet(seed, preemptive=False, features=("cores", "series", "carbon"))
        for one in instance.jobs:
            alone = replace(instance, jobs=[one])
            if (least := oracle.least_cost_of(alone, assignment={one.name: one.home})) is None:
                continue
            first = round(one.arrival / alone.slot)
            edges = [slot * alone.slot for slot in range(first, first + 14)]
            runs = [
                (),
                *(((a, b),) for n in range(1, 14) for a, b in zip(edges, edges[n:], strict=False)),
            ]
            schedules = ([Placement(one.name, one.home, (), run)] for run in runs)
            valid = [schedule_costs(alone, s).cost for s in schedules if not verify(alone, s)]
            assert min(valid) == pytest.approx(least), (seed, one)
            compared += 1
    assert compared > 50

"""`what_if` and `savings`, held against exhaustive search."""

import math

import asco
from asco.analysis.what_if.settings import changes
from tests.claims.cases import Case


def what_if(session):
    case, draw = session.case, session.draw
    site = draw.choice(case.tidy.sites)
    choices = {"bandwidth": ["x0.5", "x2"], "energy_price": ["x0.5", "x2"], "price_out": [0, 3]}
    choices |= {"cores": [site.cores * 2, site.cores * 4]} if site.cores else {}
    setting = f"{site.name}.{(field := draw.choice([*choices]))}"
    limits = {"time_limit": 6 * session.limit, "threads": 1}
    now, *rows = asco.what_if(case.instance, {setting: choices[field]}, **limits)
    both = (changes(own, setting, choices[field]) for own in (case.instance, case.tidy))
    for row, change, tidy in zip(rows, *both, strict=True):
        changed = Case(change.instance, tidy.instance, case.dress)
        assert row.status != "infeasible" or changed.most() < 0
        if row.admitted is not None:
            assert row.admitted <= changed.most() <= row.admitted_bound
        if change.is_room and change.step > 0 and now.admitted is not None:
            assert row.admitted >= now.admitted
            assert row.saving >= -case.tolerance(now.cost)
        if row.saving is not None:
            costs = case.least_cost(now.admitted), changed.least_cost(now.admitted)
            _assert_within(
                costs[0] - costs[1], row.saving_bounds, sum(map(changed.tolerance, costs))
            )


def savings(session):
    case, homes = session.case, {job.name: job.home for job in session.case.tidy.jobs}
    if case.most(homes) < 0:
        return
    rows = asco.savings(case.instance, time_limit=6 * session.limit, threads=1)
    at_once, waiting, both = rows[:3]
    assert at_once.jobs == waiting.jobs == both.jobs
    assert both.saving >= -case.tolerance(both.cost)
    if waiting.jobs == len(homes):
        at_home, anywhere = (case.least_cost(0, [*homes], sites) for sites in (homes, None))
        noise = case.tolerance(at_home) + case.tolerance(anywhere)
        _assert_within(at_once.cost - at_home, waiting.saving_bounds, noise)
        _assert_within(at_home - anywhere, both.saving_bounds, noise)


def _assert_within(true, bounds, noise):
    assert math.isfinite(true)
    assert bounds[0] - noise <= true <= bounds[1] + noise, f"{true} is outside {bounds}"

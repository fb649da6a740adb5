"""Replays with any policy and any settings, held against the verifier and exhaustive search."""

import math
import warnings

import asco
from asco.io.text.problems import InputWarning


def by_greedy(instance):
    return asco.solve(instance, "greedy")


def at_last_site(instance):
    return {job.name: (job.allowed_sites or [instance.sites[-1].name])[-1] for job in instance.jobs}


def some_settings(instance, draw):
    span = max((job.deadline - job.arrival for job in instance.jobs), default=0) or 1
    return {
        "method": draw.choice(["greedy", "greedy", "auto", "fcfs", by_greedy, at_last_site]),
        "every": draw.choice([None, None, span / 3, span / 7.3]),
        "commit": draw.random() < 0.35,
        "noise": draw.choice([None, 0.3]),
    }


def replay(session):
    case, settings = session.case, some_settings(session.case.instance, session.draw)
    if settings["method"] == "fcfs" and "cores" not in case.instance.fleet_fields:
        settings["method"] = session.draw.choice(["fcfs", "paper"])
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", InputWarning)
        result = asco.replay(case.instance, time_limit=session.limit + 5, threads=1, **settings)
    assert asco.verify(case.instance, result) == []
    assert (result.admitted_bound, result.cost_bound, result.placement_bound) == (None,) * 3
    if result.status == "unknown":
        assert {own.job for own in result.rejected} <= set(case.tidy.required_jobs)
    else:
        assert len(result.schedule) + len(result.rejected) == len(case.tidy.jobs)
        least = case.least_cost(jobs=sorted(result.assignment))
        assert least < math.inf
        case.assert_reached(result.cost, least)
    is_stuck = any("found no schedule" in str(note.message) for note in notes)
    assert not is_stuck or case.tidy.required_jobs or settings["method"] in ("fcfs", "paper")

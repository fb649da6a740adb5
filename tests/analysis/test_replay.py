"""Online policies: what they are given, what is carried out, and how they are scored."""

import json
import random
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Placement, Series, Site
from asco.analysis.replay.forecasts import noisy_series
from asco.cli.main import main
from asco.errors import PolicyError
from tests.claims.replays import some_settings
from tests.shared import SHARED, needs_shared
from tests.strategies import drawn, noting, restated, seeds

pytestmark = pytest.mark.filterwarnings("ignore::asco.io.text.problems.InputWarning")

DEAR = Site("dear", 1, 1, 1, 9, 0, 0)
CHEAP = Site("cheap", 1, 1, 1, 1, 0, 0)
FALLING = Site("a", 1, 1, 1, Series((0, 2, 4, 8), (5, 3, 1)), 0, 0)
POLICIES = """
import time

import asco

def at_home(instance):
    return {job.name: job.home for job in instance.jobs}

def forgetful(instance):
    return asco.solve(instance, "greedy") if instance.jobs[0].arrival < 1 else []

def slow(instance):
    time.sleep(30 * (instance.jobs[0].arrival >= 1))
    return at_home(instance)
"""
TWO = Instance([CHEAP], [Job("x", 0, 9, 4, 0, "cheap"), Job("y", 1.5, 9, 1, 0, "cheap")])


def recording(calls):
    def policy(instance):
        calls.append(instance)
        return asco.solve(instance, "greedy")

    return policy


def past(result, moment):
    return {
        (own.job, own.site, phase, start, min(end, moment))
        for own in result.schedule
        for phase in ("transfer", "compute")
        for start, end in getattr(own, phase)
        if start < moment
    }


@pytest.fixture
def cli(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "policies.py").write_text(POLICIES)
    asco.write(TWO, "two.json")

    def run(line, code=0):
        outcome = CliRunner().invoke(main, line.split())
        assert outcome.exit_code == code, outcome.output
        return outcome

    return run


def test_the_future_does_not_change_the_past():
    changed = 0
    for seed in seeds(60):
        draw, instance = random.Random(seed), drawn(seed).instance
        if len(arrivals := sorted({job.arrival for job in instance.jobs})) < 2:
            continue
        moment, settings = draw.choice(arrivals[1:]), some_settings(instance, draw)
        settings |= {"method": draw.choice(["greedy", "fcfs"]), "noise": None}
        known = [job for job in instance.jobs if job.arrival < moment]
        later = [job for job in instance.jobs if job.arrival >= moment]
        later = [replace(job, workload=job.workload * 1.5, weight=99) for job in later[1:]]
        horizon = max(job.deadline for job in known)
        sites = [dearer_after(site, horizon) for site in instance.sites]
        other = replace(instance, sites=sites, jobs=known + later)
        with noting(seed):
            first, second = (asco.replay(own, **settings) for own in (instance, other))
            assert past(first, moment) == past(second, moment)
            changed += first.schedule != second.schedule
    assert changed > 10


def dearer_after(site, moment):
    if not (own := site.series.get("energy_price")) or own.repeat:
        return site
    steps = zip(own.edges, own.values, strict=False)
    values = [value + 50 * (start > moment) for start, value in steps]
    return replace(site, energy_price=Series(own.edges, values))


def test_with_a_forecast_the_true_prices_change_only_the_bill():
    instance = Instance([FALLING], [Job("j", 0, 8, 2, 0, "a")])
    steps = [(0, 2, 1), (2, 8, 4)]
    forecast = [{"time": a, "end": b, "site": "a", "energy_price": p} for a, b, p in steps]
    result = asco.replay(instance, forecast=forecast)
    assert (result.schedule[0].compute, result.cost) == (((0, 2),), 10)
    assert asco.replay(instance).cost == 2
    with pytest.raises(asco.InputError, match="forecast: site 'a': energy_price: the series cov"):
        asco.replay(instance, forecast=forecast[:1])


def test_a_download_with_a_column_of_forecasts_is_read_as_it_is(tmp_path):
    hours = [f"2021-10-01T0{hour}:00Z,{zone},1,{hour % 3}" for zone in "ab" for hour in range(1, 9)]
    (path := tmp_path / "f.csv").write_text("\n".join(["time,zone,actual,forecast", *hours]))
    calendar = asco.Calendar(datetime(2021, 10, 1, 1, tzinfo=UTC), "hours")
    instance = Instance([FALLING], [Job("j", 0, 4, 1, 0, "a")], calendar=calendar)
    assert asco.replay(instance, forecast=path).schedule[0].compute == ((2, 3),)


def test_a_begun_job_is_required_at_its_site_with_the_work_that_it_has_left():
    jobs = [
        Job("x", 0, 20, 4, 2, "dear"),
        Job("y", 1, 20, 0, 0, "dear"),
        Job("z", 3, 20, 0, 0, "dear"),
    ]
    asco.replay(Instance([DEAR, CHEAP], jobs), recording(calls := []))
    begun = replace(jobs[0], allowed_sites=("cheap",), required=True)
    assert [call.jobs for call in calls] == [
        (jobs[0],),
        (replace(begun, arrival=1, data=1), jobs[1]),
        (replace(begun, arrival=3, data=0, workload=3, home="cheap"), jobs[2]),
    ]


def test_in_one_piece_a_begun_transfer_runs_to_its_end_and_the_compute_may_still_move():
    jobs = [Job("x", 0, 20, 4, 2, "dear"), Job("y", 1, 6, 5, 0, "cheap")]
    result = asco.replay(Instance([DEAR, CHEAP], jobs, preemptive=False), recording(calls := []))
    windows = [(job.name, job.arrival, job.deadline) for job in calls[1].jobs]
    assert windows == [("x", 2, 20), ("y", 1, 6), ("x#2", 1, 2)]
    assert result.schedule[0] == Placement("x", "cheap", ((0, 2),), ((6, 10),))


def test_a_commitment_is_kept_even_if_it_costs_a_job():
    instance = Instance([FALLING], [Job("x", 0, 8, 4, 0, "a"), Job("y", 1, 8, 4, 0, "a")], slot=1)
    kept = asco.replay(instance, commit=True)
    assert kept.schedule == (Placement("x", "a", (), ((4, 8),)),)
    assert kept.rejected[0].reason.startswith("left out")
    assert asco.solve(instance).admitted == 2


def test_calls_come_at_the_first_arrival_and_each_period_after_it():
    jobs = [Job("x", 0.1, 0.35, 0.2, 0, "cheap"), Job("y", 0.15, 0.19, 0.01, 0, "cheap")]
    jobs.append(Job("z", 1e6, 1e6 + 1, 0.05, 0, "cheap"))
    result = asco.replay(Instance([CHEAP], jobs), recording(calls := []), every=0.1)
    assert [call.jobs[0].arrival for call in calls] == [0.1, 0.2, 1e6]
    assert result.rejected[0].reason == "too late: the first call after its arrival was at 0.2"


def test_a_policy_is_given_no_more_as_the_replay_gets_longer():
    site = replace(FALLING, energy_price=Series(range(402), [n % 5 for n in range(401)]))
    jobs = [Job(f"j{n}", 2 * n, 2 * n + 3, 1, 0, "a") for n in range(200)]
    asco.replay(Instance([site], jobs, slot=1), recording(calls := []))
    assert max(len(call.jobs) + len(call.sites[0].energy_price.values) for call in calls) <= 5


@pytest.mark.parametrize("shift", [0, 1_700_000_000])
@pytest.mark.parametrize("preemptive", [True, False])
def test_many_calls_leave_a_fleet_valid_on_untidy_times(shift, preemptive, recwarn):
    fleet = replace(asco.generate(2, 14, 3, fleet=True), slot=None, preemptive=preemptive)
    fleet = restated(fleet, time=3600 / 7, shift=shift)
    result = asco.replay(fleet, "greedy", every=141.3)
    assert asco.verify(fleet, result) == []
    assert len(result.schedule) >= 10
    assert not recwarn.list


def test_noise_is_seeded_and_has_the_deviation_asked_for():
    site = replace(CHEAP, carbon_intensity=Series(range(4001), [100] * 4000))
    draws = [noisy_series(Instance([site], []), 0.05, seed) for seed in (1, 1, 2)]
    assert draws[0] == draws[1] != draws[2]
    errors = [value - 100 for value in draws[0]["cheap", "carbon_intensity"].values]
    assert (sum(error**2 for error in errors) / 4000) ** 0.5 == pytest.approx(5, rel=0.05)


def test_a_required_job_that_is_missed_leaves_no_schedule():
    jobs = [Job("x", 0, 9, 4, 0, "cheap"), Job("y", 1, 3, 2, 0, "cheap", required=True)]
    result = asco.replay(instance := Instance([CHEAP], jobs, preemptive=False))
    assert (result.status, [own.job for own in result.rejected]) == ("unknown", ["y"])
    assert asco.solve(instance).admitted == 2


def test_ctrl_c_carries_out_the_last_plan():
    def impatient(done, total):
        raise KeyboardInterrupt

    result = asco.replay(TWO, progress=impatient)
    assert (result.stop_reason, result.assignment) == ("interrupted", {"x": "cheap"})


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: [], "1 violation"),
        (lambda: {"x": "elsewhere"}, "violation"),
        (lambda: [Placement("x", "cheap", (), ((0, 2.5),))], "violation"),
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: time.sleep(0.4) or {}, "the limit for a call is 0.3 s"),
    ],
)
def test_a_bad_answer_is_reported_with_its_moment(answer, message):
    def policy(instance):
        return answer() if instance.jobs[0].arrival else [Placement("x", "cheap", (), ((0, 4),))]

    with pytest.raises(PolicyError, match=rf"at 1\.5: .*{message}") as caught:
        asco.replay(TWO, policy, time_limit=0.3)
    assert caught.value.moment == 1.5


def test_the_command(cli):
    cli("replay two.json --plugin policies:at_home -o result.json --progress")
    cli("verify two.json result.json")
    assert asco.read_result("result.json").cost_bound is None
    message = cli("replay two.json --plugin policies:forgetful", 1).stderr
    assert "at 1.5" in message
    assert "job 'x': it is required" in message
    late = cli("replay two.json --plugin policies:slow --time-limit 2", 2).stderr
    assert "at 1.5: it gave no answer within 2 s; --time-limit allows more" in late


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("replay two.json --every 0", "every: must be above 0"),
        ("replay two.json --every 1h", "--every"),
        ("replay two.json --noise nan", "noise: must be 0 or more"),
        ("replay two.json --forecast absent.csv", "absent.csv"),
        ("replay two.json --method fcfs --plugin policies:at_home", "not both"),
        ("gap two.json --noise 0", "add --online"),
        ("generate --sites 2 --jobs 3 --load 1", "only a fleet has one"),
        ("generate --sites 2 --jobs 3 --fleet --horizon 9", "takes no horizon"),
    ],
)
def test_bad_usage(cli, line, message):
    assert message in cli(line, 2).stderr


def test_an_online_campaign_resumes_only_with_the_same_settings(cli, tmp_path):
    line = "gap --sweep-fleet --sweep-sites 2 --sweep-jobs 5,7 --sweep-seeds 1,2 --online -o r.csv "
    line += "--methods greedy --plugin policies:at_home --noise 0.1 --summary s.json --by-size"
    assert "2 sites, 7 jobs: 2 instances" in cli(line).stdout
    rows = json.loads((again := cli(line + " --json")).stdout)
    assert "keeping 8 of 8" in again.stderr
    assert {row["online"] for row in rows} == {"at each arrival, noise 0.1"}
    assert [row.get("timed_by") for row in rows] == [None, "auto"] * 4
    sizes = {(own["sites"], own["jobs"]) for own in json.loads((tmp_path / "s.json").read_text())}
    assert sizes == {(2, 5), (2, 7)}
    assert "was made with other" in cli(line + " --commit", 2).stderr


def test_gap_scores_a_replay_against_hindsight():
    instance = Instance([FALLING], [Job("x", 0, 8, 4, 0, "a"), Job("y", 1, 8, 4, 0, "a")], slot=1)
    plugins = {"idle": lambda known: 1 / 0}
    online, failed = asco.gap(instance, "greedy", plugins=plugins, online={"commit": True})
    assert (online.admission_gap, online.proved) == (0.5, True)
    assert (failed.outcome, failed.error[:13]) == ("failed", "at 0: raised ")


def test_a_plug_in_may_give_only_sites():
    instance = Instance([DEAR, CHEAP], [Job(name, 0, 3, 2, 1, "dear") for name in "xy"], slot=1)
    plugins = {
        "best": lambda own: {"x": CHEAP, "y": "dear"},
        "greedy for price": lambda own: dict.fromkeys("xy", "cheap"),
        "misspelt": lambda own: {"x": "chep"},
    }
    rows = [(r.outcome, r.admitted, r.timed_by) for r in asco.gap(instance, plugins=plugins)]
    assert rows == [("scored", 2, "auto"), ("scored", 1, "auto"), ("invalid", None, None)]
    assert replace(instance, slot=0.75).lengths(instance.jobs[0], "cheap") == (1.5, 2.25)


@needs_shared
def test_a_real_log_is_replayed():
    whole = asco.read(SHARED / "instances/fleet/nasa-europe.json")
    instance = replace(whole, jobs=whole.jobs[:80])
    result = asco.replay(instance, "greedy", every=3600)
    assert (result.admitted, asco.verify(instance, result)) == (80, [])
    assert result.cost < result.baseline_money

"""Traces for fleets: cores, weights, and the dates of series."""

from bisect import bisect_right

import pytest

import asco
from asco.errors import InputError
from asco.io.text.problems import InputWarning
from asco.io.traces.importing import convert_trace
from tests.io.samples import save

SACCT = """\
JobID|Submit|Elapsed|CPUTimeRAW|AllocCPUS|NNodes|AllocTRES|Partition
1|2026-03-04T08:00:00|08:00:00|921600|32|1|cpu=32,gres/gpu:a100=4,gres/gpu=4,node=1|oslo
2|2026-03-04T08:10:00|00:10:00|28800|48|2|cpu=48,mem=4G,node=2|oslo
3|2026-03-04T08:20:00|01:00:00|3600|1|1|cpu=1,gres/gpu:a100=1,gres/gpu:t4=2,node=1|oslo
"""
RUN_TIMES = {"1": 28800, "2": 600, "3": 3600}
SITES = "name,capacity,bandwidth_in,bandwidth_out,energy_price,price_in,price_out"


def site(name, cores, capacity=None):
    return asco.Site(name, capacity or cores, 1, 1, 1, 0, 0, cores=cores)


def imported(text, *sites, **options):
    return convert_trace(save("trace", text), sites or [site("oslo", 64)], options)


def swf(*jobs, header=""):
    lines = (
        f"{n} {n} -1 {time} {processors} -1 -1 -1 -1 -1 1 1 1 1 1 -1 -1 -1\n"
        for n, (time, processors) in enumerate(jobs, 1)
    )
    return f"; Version: 2.2\n{header}{''.join(lines)}"


def at_home(instance):
    homes = {site.name: site for site in instance.sites}
    return {job.name: job.compute_time(homes[job.home]) for job in instance.jobs}


@pytest.mark.parametrize("capacity", [64, 1000, 0.3])
@pytest.mark.parametrize(
    ("count", "cores"),
    [
        (None, {"1": 32, "2": 48, "3": 1}),
        ("nodes", {"1": 1, "2": 2, "3": 1}),
        ("gpus", {"1": 4, "3": 3}),
    ],
)
def test_a_job_runs_at_home_as_long_as_in_the_log(count, cores, capacity):
    instance, account = imported(SACCT, site("oslo", 64, capacity), count=count, slack=2, grace=0)
    assert {job.name: job.cores for job in instance.jobs} == cores
    expected = {name: RUN_TIMES[name] for name in cores}
    assert at_home(instance) == pytest.approx(expected, rel=1e-14)
    assert {j.name: (j.deadline - j.arrival) / 2 for j in instance.jobs} == expected
    assert account.skipped == ({"holds no GPU": 1} if count == "gpus" else {})
    assert any("the home's capacity" in line for line in account.assumed) == (capacity != 64)


def test_sites_without_cores_give_the_problem_of_the_paper():
    instance, account = imported(SACCT, site("oslo", None, 64))
    assert instance.fleet_fields == ()
    assert at_home(instance)["1"] == 4 * 3600
    assert "cores" not in account.read


def test_wide_jobs_are_kept_and_counted():
    log = swf((10, 8), (10, 32), (10, 200))
    instance, account = imported(log, site("small", 8), site("large", 64), homes="small")
    assert [job.cores for job in instance.jobs] == [8, 32, 200]
    assert [line[:27] for line in account.assumed if "more" in line] == [
        "more cpus than the home has",
        "more cpus than any site has",
    ]


def test_a_drawn_home_has_room_for_the_job():
    instance, _ = imported(swf(*[(10, 4), (10, 32)] * 20), site("small", 8), site("large", 64))
    assert {(job.cores, job.home) for job in instance.jobs} == {
        (4, "small"),
        (4, "large"),
        (32, "large"),
    }


def test_the_header_of_a_standard_workload_turns_processors_into_nodes():
    log = swf((10, 8), (20, 5), header="; MaxNodes: 16\n; MaxProcs: 64\n")
    instance, _ = imported(log, count="nodes")
    assert [job.cores for job in instance.jobs] == [2, 2]
    assert at_home(instance) == {"1": 10, "2": 20}
    instance, _ = imported(log, count="nodes", columns={"cores": "allocated processors"})
    assert [job.cores for job in instance.jobs] == [8, 5]


@pytest.mark.parametrize(
    ("header", "row", "options", "cores", "workload"),
    [
        ("runtime,cpus", "10,4", {}, 4, 40),
        ("runtime,cores,nodes", "10,64,2", {"count": "nodes"}, 2, 20),
        ("runtime,width", "10,4", {"columns": {"cores": "width"}, "count": "nodes"}, 4, 40),
        ("runtime,cpus", "10,0.5", {}, 1, 10),
        ("runtime", "10", {}, 1, 10),
        ("runtime", "10", {"fill": {"cores": 64}}, 1, 10),
        ("runtime", "10", {"fill": {"processors": 2}}, 2, 20),
        ("workload,cores", "10,4", {}, 4, 10),
        ("workload,processors", "10,4", {}, 4, 40),
        ("workload", "10", {}, None, 10),
        ("cores", "4", {"workload": 7}, 4, 7),
    ],
)
def test_tables(header, row, options, cores, workload):
    [job] = imported(f"job,arrival,{header}\na,0,{row}\n", **options)[0].jobs
    assert (job.cores, job.workload) == (cores, workload)


def test_a_log_without_the_count_that_the_sites_use_is_refused():
    log = "JobID|Submit|Elapsed|AllocCPUS\n1|2026-03-04T08:00:00|08:00:00|32\n"
    with pytest.raises(InputError, match="sites count nodes, but there is no column NNodes"):
        imported(log, count="nodes")
    with pytest.raises(InputError, match="--count: no site has cores"):
        imported(log, site("oslo", None, 64), count="nodes")


@pytest.mark.parametrize("title", ["cores", "Nodes", "GPUs"])
def test_the_header_of_the_sites_says_what_they_count(title):
    sites = save("sites.csv", f"{SITES},{title}\noslo,64,1,1,1,0,0,64\n")
    instance, _ = convert_trace(save("trace", SACCT), sites, {})
    assert instance.jobs[0].cores == {"cores": 32, "Nodes": 1, "GPUs": 4}[title]


RANKED = """\
JobID|Submit|Elapsed|AllocCPUS|Priority|QOS|Partition
1|2026-03-04T08:00:00|1:00|1|900|High|oslo
2|2026-03-04T08:00:00|1:00|1|20|low|rome
"""


@pytest.mark.parametrize(
    ("text", "options", "weights"),
    [
        (RANKED, {}, [1, 1]),
        (RANKED, {"columns": {"weight": "Priority"}}, [900, 20]),
        (RANKED, {"weights": {"high": 10, "low": 2}}, [10, 2]),
        (RANKED, {"weights": {"oslo": 3, "rome": 4}}, [3, 4]),
        (RANKED, {"weights": {"oslo": 3, "rome": 4}, "columns": {"weight": "Partition"}}, [3, 4]),
        ("arrival,runtime,weight\n0,1,5\n0,1,\n", {}, [5, 1]),
        ("arrival,runtime,weight\n0,1,5\n", {"ignore": ["weight"]}, [1]),
        (swf((1, 1)), {"weights": {1: 7}}, [7]),
        (swf((1, 1), header="; Queue: 1 batch\n"), {"weights": {"batch": 6}}, [6]),
        (swf((1, 8)), {"columns": {"weight": "5"}}, [8]),
    ],
)
def test_weights(text, options, weights):
    instance, _ = imported(text, **options)
    assert [job.weight for job in instance.jobs] == weights
    assert {job.home for job in instance.jobs} == {"oslo"}


def test_a_weight_that_cannot_be_read_stops_the_import():
    with pytest.raises(InputError, match="--weights high=10,low=N"):
        imported(RANKED, weights={"high": 10})
    with pytest.raises(InputError, match=r"row 3.*whole number from 1"):
        imported(RANKED.replace("|20|", "|0|"), columns={"weight": "Priority"})
    with pytest.raises(InputError, match="partition: is unknown"):
        imported(swf((1, 1)), columns={"weight": "partition"})


def test_sites_without_cores_get_weights_only_on_request():
    text, whole = "arrival,runtime,weight\n0,1,5\n", site("oslo", None, 64)
    with pytest.warns(InputWarning, match="give --column weight=weight"):
        assert imported(text, whole)[0].fleet_fields == ()
    assert imported(text, whole, columns={"weight": "weight"})[0].jobs[0].weight == 5


PRICES = [
    {"time": f"2026-03-04T{hour:02}:00Z", "site": "oslo", "energy_price": hour}
    for hour in range(24)
]


def price_on_arrival(instance):
    series, arrival = instance.sites[0].energy_price, instance.jobs[0].arrival
    return series.values[bisect_right(series.edges, arrival) - 1]


@pytest.mark.parametrize("unit", ["seconds", "hours"])
def test_series_meet_the_dates_of_the_trace(unit):
    with pytest.raises(InputError, match="--time-zone"):
        imported(RANKED, series=PRICES)
    instance, _ = imported(RANKED, series=PRICES, time_zone="Europe/Oslo", time_unit=unit)
    assert price_on_arrival(instance) == 7


def test_a_trace_of_another_year_is_moved_on_request_and_keeps_its_time_of_day():
    log = RANKED.replace("2026-03-04", "2019-07-20")
    options = {"series": PRICES, "time_zone": "Europe/Oslo"}
    with pytest.raises(
        InputError, match="move the trace to the series' days with --move-to 2026-03"
    ):
        imported(log, **options)
    instance, account = imported(log, move_to="2026-03-04", **options)
    assert price_on_arrival(instance) == 7
    assert "the first job arrives at 2026-03-04 08:00:00+01:00 (--move-to)" in account.assumed
    with pytest.raises(InputError, match="keep fewer jobs with --from and --until"):
        imported(log, move_to="2026-03-04", slack=5000, **options)


def test_a_trace_without_dates_needs_a_day():
    log = "arrival,runtime\n53.5,1\n"
    with pytest.raises(InputError, match=r"the trace has none; .* --move-to DATE"):
        imported(log, series=PRICES)
    with pytest.raises(InputError, match="give --time-unit"):
        imported(log, series=PRICES, move_to="2026-03-04")
    instance, _ = imported(log, series=PRICES, move_to="2026-03-04", time_unit="hours")
    assert price_on_arrival(instance) == 5


def test_energy_per_hour_against_a_trace_in_seconds_is_noted():
    sites = save("sites.csv", f"{SITES},energy_use (kWh/core-hour)\noslo,64,1,1,1,0,0,0.02\n")
    with pytest.warns(InputWarning, match="not per hour; give --time-unit hours"):
        convert_trace(save("trace", SACCT), sites, {})

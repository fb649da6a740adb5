"""`asco report` and `write_report`: what the page says. test_report_browser.py opens it."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

import asco
from asco.examples import night_batch
from tests.shared import SHARED, needs_shared
from tests.showing import run

EXAMPLE = night_batch()
SITES = """name,capacity,bandwidth_in,bandwidth_out,energy_price,price_in,price_out
north,1,1,1,2,0,0.1
south,2,1,1,5,0,0.1
"""
PANDA = "--column arrival=creationtime --column workload=cpuconsumptiontime"
PANDA += " --column data=inputfilebytes --data-scale 1e-9"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def best():
    return asco.solve(EXAMPLE, "milp")


def read_page():
    """The page's visible text, and its charts' data."""
    body, rest = Path("page.html").read_text("utf-8").split('<script id="data"')
    text = html.unescape(re.sub("<[^>]*>", " ", body[body.index("<body") :]))
    return " ".join(text.split()), json.loads(rest[rest.index(">") + 1 : rest.index("</script>")])


def report(results, instance=EXAMPLE):
    asco.write_report(instance, results, "page.html")
    return read_page()


def test_the_page_has_the_verdict_and_the_right_sums(best):
    text, data = report(best)
    assert "Status optimal proved" in text
    assert "11 of 12 jobs (upper bound 11, gap 0%) Cost 741 (lower bound 741, gap 0%)" in text
    assert "encode Dublin 2 to 5 no room" in text
    energy, network = (trace["x"] for trace in data["charts"]["cost-0"]["data"])
    assert (energy, network) == ([297, 168, 90, 144], [0, 0, 0, 42])
    assert data["charts"]["routes-0"]["data"][0]["z"] == [[8], [9], [6]]
    busy = [trace["x"] for trace in data["charts"]["utilisation-0"]["data"]]
    hours = [[9, 8, 6, 12], [2, 3, 3, 0], [0, 0, 0, 8]]
    assert busy == [pytest.approx([hour / 12 for hour in lane]) for lane in hours]


def test_results_side_by_side_share_their_scale(best):
    text, data = report([best, asco.solve(EXAMPLE, "fcfs"), best])
    assert "milp #1 fcfs milp #3" in text
    ranges = [data["charts"][f"cost-{index}"]["layout"]["xaxis"]["range"] for index in range(3)]
    assert ranges[0] == ranges[1] == ranges[2]


def test_fewer_jobs_for_less_money_is_not_shown_as_cheaper(best):
    fewer = asco.solve(EXAMPLE, "milp", admit_at_least=8)
    assert fewer.cost < best.cost
    text, _ = report({"few": fewer, "milp": best})
    assert "gap 0%) Not comparable: it admits 3 fewer jobs than milp 741" in text
    assert "Differences from milp" in text
    assert "Jobs admitted 3 fewer Total cost not comparable" in text
    assert not re.search(r'"key">\s*<th scope="row">Cost<', Path("page.html").read_text("utf-8"))


def test_results_are_compared_on_the_jobs_that_they_share():
    sites = [asco.Site(name, 1, 1, 1, price, 0, 0) for name, price in (("a", 3), ("b", 2))]
    instance = asco.Instance(sites, [asco.Job(n, 0, 9, w, 0, "a") for w, n in enumerate("xyz", 1)])

    def placed(**sites):
        spans = {"x": (0, 1), "y": (1, 3), "z": (3, 6)}
        schedule = tuple(asco.Placement(j, site, (), (spans[j],)) for j, site in sites.items())
        return asco.Result(method="m", status="feasible", schedule=schedule)

    text, _ = report({"one": placed(x="a", z="b"), "two": placed(x="b", y="a")}, instance)
    assert "Differences from two" in text
    assert (
        "Jobs admitted as many Total cost 1 (12.5%) more Jobs that only it admits 1 "
        "Jobs that only the reference admits 1 Jobs that both admit 1 "
        "Of those, at another site 1 Cost of those 1 (50%) more: 3 against 2"
    ) in text
    assert "comparable" not in text

    asked = {"two": placed(x="b", y="b"), "one": placed(z="a")}
    text, _ = report({n: replace(r, admit_at_least=1) for n, r in asked.items()}, instance)
    assert "Jobs admitted 1 fewer Total cost 3 (50%) more" in text
    text, _ = report([placed(x="a"), replace(placed(x="a"), preemptive=False)], instance)
    assert "Not comparable: it has other rules (continuous time, not preemptive)" in text


def test_a_bare_schedule_gets_its_costs_and_its_rejected_jobs(best):
    text, _ = report(asco.Result(method="mine", status="feasible", slot=1, schedule=best.schedule))
    assert "Admitted 11 of 12 jobs Cost 741 Energy cost 699 Network cost 42" in text
    assert "encode Dublin 2 to 5 the result gives no reason" in text


def test_looser_rules_are_marked(best):
    text, _ = report(best, replace(EXAMPLE, preemptive=False))
    assert "slot 1, preemptive (these allow what the instance's rules forbid)" in text


def test_claims_about_rules_that_the_schedule_breaks_are_dropped(best):
    text, _ = report(replace(best, preemptive=False))
    assert "Status feasible" in text
    assert "lower bound" not in text


def test_results_without_a_schedule_and_instances_without_jobs():
    text, data = report(asco.solve(EXAMPLE, "milp", objective="cost"))
    assert "Status infeasible" in text
    assert data["charts"] == {}
    nothing = asco.Instance([], [])
    assert "0 of 0 jobs" in report(asco.solve(nothing, "fcfs"), nothing)[0]


def test_an_invalid_result_is_refused_by_name_and_the_old_page_stays(best):
    asco.write(EXAMPLE, "i.json")
    asco.write_result(replace(best, cost=1.0), "cheat.json")
    Path("page.html").write_text("earlier")
    error = run("report", "i.json", "cheat.json", "-o", "page.html", exits=2).stderr
    assert "cheat.json: not a valid schedule" in error
    assert Path("page.html").read_text() == "earlier"


def test_the_command_tells_results_of_one_name_apart_and_draws_figures(best):
    asco.write(EXAMPLE, "i.json")
    Path("old").mkdir()
    for path in ("r.json", "old/r.json"):
        asco.write_result(best, path)
    run("report", "i.json", "r.json", "old/r.json", "-o", "page.html", "--title", "Night <1>")
    assert read_page()[0].startswith("Night <1>")
    assert f"r.json {Path('old/r.json')} Status" in read_page()[0]
    run("report", "i.json", "r.json", "--figure", "g.svg", "--figure-site", "Oslo")
    assert "Oslo" in Path("g.svg").read_text()
    assert "Dublin" not in Path("g.svg").read_text()
    assert "also an input" in run("report", "i.json", "r.json", "-o", "r.json", exits=2).stderr
    assert "writes HTML" in run("report", "i.json", "r.json", "-o", "r.xlsx", exits=2).stderr


@needs_shared
@pytest.mark.parametrize(
    ("trace", "flags"),
    [
        ("swf/LCG-first5000.swf", ""),
        ("swim/FB-2009_samples_24_times_1hr_0.tsv", ""),
        ("swim/FB-2010_first1500.tsv", ""),
        ("panda/jan_100_BNL.csv", PANDA),
    ],
)
def test_a_trace_goes_through_import_solve_and_report(trace, flags):
    Path("sites.csv").write_text(SITES)
    importing = f"--sites sites.csv --max-jobs 60 -o i.json {flags}"
    run("import", SHARED / "data" / trace, *importing.split())
    run("solve", "i.json", "--time-limit", 1, "-o", "r.json")
    run("report", "i.json", "r.json", "-o", "page.html")
    result = asco.read_result("r.json")
    text, data = read_page()
    assert result.admitted > 0
    assert f"Admitted {result.admitted} of 60 jobs" in text
    pieces = sum(len(entry.compute) + 2 * len(entry.transfer) for entry in result.schedule)
    assert len(data["gantt"]["results"][0]["bars"]) == pieces

"""The Matplotlib figures."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest
from matplotlib import dates
from matplotlib.figure import Figure

import asco
from asco.analysis.carbon_frontier import carbon_frontier
from asco.examples import night_batch
from asco.report.wording import plain
from tests.showing import ODD_JOBS, ODD_SITES, odd_instance, small_fleet

SITES = [asco.Site(name, 1, 1, 1, 1, 0, 0) for name in ("a", "b")]
JOBS = [asco.Job("stays", 0, 9, 2, 1, "a"), asco.Job("moves", 0, 9, 3, 1, "a")]
INSTANCE = asco.Instance(SITES, JOBS, slot=1)
SCHEDULE = (
    asco.Placement("stays", "a", (), ((0, 2),)),
    asco.Placement("moves", "b", ((1, 2),), ((2, 5),)),
)
RESULT = asco.Result(method="m", status="feasible", slot=1, cost=5, schedule=SCHEDULE)


@pytest.fixture
def ax():
    return Figure(figsize=(12, 5)).add_subplot()


def bars(ax):
    """For each kind of bar, its (lane, start, end)."""
    boxes = [[path.get_extents() for path in kind.get_paths()] for kind in ax.collections]
    return [[(round(box.y0 + 0.4), box.x0, box.x1) for box in kind] for kind in boxes]


def texts(ax, tmp_path):
    asco.save_figure(ax, tmp_path / "figure.svg")
    found = ElementTree.parse(tmp_path / "figure.svg").iter("{http://www.w3.org/2000/svg}text")
    return {"".join(text.itertext()) for text in found}


def test_a_transfer_holds_the_uplink_at_home_and_the_downlink_away(ax):
    assert asco.plot_gantt(INSTANCE, RESULT, ax=ax) is ax
    assert bars(ax) == [[(0, 0, 2)], [(3, 2, 5)], [(1, 1, 2), (5, 1, 2)]]


def test_thin_bars_keep_their_colour(ax):
    long = asco.Job("long", 0, 1e5, 9000, 0, "a")
    result = replace(RESULT, cost=None)
    schedule = (*SCHEDULE, asco.Placement("long", "a", (), ((2, 9002),)))
    asco.plot_gantt(
        replace(INSTANCE, jobs=[*JOBS, long]), replace(result, schedule=schedule), ax=ax
    )
    are_own = [[(e == k.get_facecolor()).all() for e in k.get_edgecolor()] for k in ax.collections]
    assert are_own == [[True, False], [True], [True, True]]


def test_sites_can_be_chosen(ax):
    assert bars(asco.plot_gantt(INSTANCE, RESULT, sites=["b"], ax=ax)) == [
        [],
        [(0, 2, 5)],
        [(2, 1, 2)],
    ]
    with pytest.raises(asco.InputError, match="no site 'c'"):
        asco.plot_gantt(INSTANCE, RESULT, sites=["c"], ax=ax)


def test_an_invalid_schedule_is_not_drawn(ax):
    with pytest.raises(asco.InputError, match="not a valid schedule"):
        asco.plot_gantt(night_batch(), RESULT, ax=ax)


def test_names_stay_text_and_the_axis_has_dates(ax, tmp_path):
    instance = odd_instance()
    result = asco.solve(instance, "greedy")
    shown = texts(asco.plot_gantt(instance, result, ax=ax), tmp_path)
    names = ODD_SITES + [name for name in ODD_JOBS if name in result.assignment]
    assert {*map(plain, names), "Time (UTC+01:00)", "22:00"} <= shown
    first = min(start for kind in bars(ax) for _, start, _ in kind)
    assert dates.num2date(first) == datetime(2026, 3, 4, 20, tzinfo=UTC)


def test_times_beyond_all_dates_are_shown_as_numbers(ax):
    late = asco.Job("late", 1e9, 1e9 + 9, 2, 1, "a")
    instance = replace(INSTANCE, jobs=[late], calendar=odd_instance().calendar)
    asco.plot_gantt(instance, asco.solve(instance, "fcfs"), ax=ax)
    assert bars(ax)[0] == [(0, 1e9, 1e9 + 2)]


def test_the_frontier_shows_bounds_only_where_proof_is_missing(ax, tmp_path):
    proved = asco.FrontierPoint(admitted=1, cost=2, cost_bound=2, proved=True)
    open_point = asco.FrontierPoint(admitted=2, cost=None, cost_bound=4, proved=False)
    assert len(asco.plot_frontier([proved], ax=Figure().add_subplot()).lines) == 1
    asco.plot_frontier([open_point, proved], [replace(RESULT, method="_$m$")], ax=ax)
    best, bound, heuristic = (line.get_xydata().tolist() for line in ax.lines)
    assert (best[0], bound, heuristic) == ([1, 2], [[1, 2], [2, 4]], [[2, 5]])
    assert {"best found", "lower bound", "_$m$"} <= texts(ax, tmp_path)


def test_the_frontier_has_plain_numbers_and_takes_a_log_scale(ax, tmp_path):
    point = asco.FrontierPoint(admitted=1, cost=1e-7, cost_bound=1e-7, proved=True)
    points = [point, replace(point, admitted=2, cost=5e-7, cost_bound=5e-7)]
    assert "0.00000030" in texts(asco.plot_frontier(points, ax=ax), tmp_path)
    logarithmic = Figure().add_subplot(yscale="log")
    assert asco.plot_frontier(points, ax=logarithmic).get_yscale() == "log"


def test_a_fleet_is_stacked_beneath_its_prices(ax, tmp_path):
    fleet = small_fleet()
    shown = texts(asco.plot_gantt(fleet, asco.solve(fleet, "milp"), ax=ax), tmp_path)
    assert {"cores", "4", "price", "0 to 5", "carbon", "0 to 3", "big", "one", "two"} <= shown
    assert "uplink" not in shown
    boxes = [path.get_extents() for path in ax.collections[0].get_paths()]
    assert sorted((box.x0, box.x1, box.height) for box in boxes) == [
        (2, 4, 1),
        (2, 4, 1),
        (2, 4, 2),
    ]
    price = ax.lines[-2]
    assert list(price.get_xdata()) == [0, 2, 4]
    assert price.get_ydata()[0] < price.get_ydata()[1] < min(box.y0 for box in boxes)


def test_between_sampled_weights_a_bound_holds_only_for_more(ax, tmp_path):
    def point(weight, cost, proved_from):
        figures = {"cost": cost, "cost_bound": cost, "jobs": 1, "proved_from": proved_from}
        return asco.FrontierPoint(admitted=weight, proved=True, **figures)

    asco.plot_frontier([point(0, 0, 0), point(50, 4, 1), point(900, 9, 700)], ax=ax)
    assert {line.get_drawstyle() for line in ax.lines} == {"steps-pre"}
    assert ax.lines[1].get_xydata().tolist() == [[0, 0], [50, 4], [699, 4], [900, 9]]
    assert {"Weight admitted", "best found", "lower bound"} <= texts(ax, tmp_path)
    whole = asco.plot_frontier([point(50, 4, 0)], ax=Figure().add_subplot())
    assert whole.lines[0].get_xydata().tolist() == [[0, 4], [50, 4]]
    assert "least cost" in texts(whole, tmp_path)


def test_results_lie_at_their_weight_and_in_the_terms_of_the_frontier(ax):
    fleet = small_fleet()
    green = replace(fleet, minimise="carbon")
    results = [asco.solve(fleet, "milp"), asco.solve(green, "milp")]
    points = asco.frontier(green, reference="milp")
    with pytest.raises(asco.InputError, match="count different things"):
        asco.plot_frontier(points, results, ax=ax)
    asco.plot_frontier(points, results, instance=green, ax=ax)
    assert [line.get_xydata().tolist() for line in ax.lines[-2:]] == [[[8, 24]], [[8, 8]]]
    assert ax.get_ylabel() == "Carbon"


def test_the_carbon_sweep_shows_what_a_unit_saved_costs(ax):
    fleet = small_fleet()
    points = carbon_frontier(fleet, reference="milp")
    asco.plot_frontier(points, [asco.solve(fleet, "fcfs")], ax=ax)
    step, _, result = (line.get_xydata().tolist() for line in ax.lines)
    assert (step, result) == ([[24, 8], [8, 40]], [[8, 40]])
    assert [label.get_text() for label in ax.texts] == ["2"]


def test_gaps_are_named_for_what_they_measure(ax, tmp_path):
    row = asco.GapRow(instance="i", method="m", cost_gap=0.2, minimise="carbon", total_weight=9)
    shown = texts(asco.plot_gaps([row], ax=ax), tmp_path)
    assert {"carbon gap", "admission gap, by weight"} <= shown


def test_gaps_show_means_and_hide_nothing(ax, tmp_path):
    row = asco.GapRow(instance="i", method="$m$", admission_gap=0.1, cost_gap=0.2, proved=True)
    rows = [
        row,
        replace(row, admission_gap=0.3, cost_gap=math.inf, proved=False),
        asco.GapRow(instance="i", method="$m$", outcome="failed"),
    ]
    asco.plot_gaps(rows, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.2, 0.2])
    notes = {"$m$", "(1 of 3 not scored)", "mean ≤ 20%", "mean 20%; 1 infinite, not drawn"}
    assert notes <= texts(ax, tmp_path)
    assert [label.xy[0] for label in ax.texts[:2]] == pytest.approx([0.2, 0.2])


@pytest.mark.filterwarnings("error::UserWarning")
def test_empty_figures_keep_their_axes(tmp_path):
    nothing = asco.Instance([], [])
    for draw, label in (
        (lambda ax: asco.plot_gantt(nothing, asco.solve(nothing, "fcfs"), ax=ax), "Time"),
        (lambda ax: asco.plot_frontier([], ax=ax), "Cost"),
        (lambda ax: asco.plot_gaps([], ax=ax), "cost gap"),
    ):
        assert label in texts(draw(Figure().add_subplot()), tmp_path)


@pytest.mark.parametrize(
    ("suffix", "magic"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_the_same_figure_is_the_same_file(suffix, magic, ax, tmp_path):
    first, second = tmp_path / f"1.{suffix}", tmp_path / f"2.{suffix}"
    asco.save_figure(asco.plot_gantt(INSTANCE, RESULT, ax=ax), first)
    asco.save_figure(ax.figure, second)
    assert first.read_bytes().startswith(magic)
    assert first.read_bytes() == second.read_bytes()


def test_a_failure_leaves_the_old_file_whole(ax, tmp_path):
    path = tmp_path / "figure.svg"
    path.write_text("earlier")
    ax.set_title(r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        asco.save_figure(ax, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]

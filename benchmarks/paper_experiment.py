"""The experiment of the paper's section 5, with the optimum or its bound added.

    python benchmarks/paper_experiment.py                   # run what is missing
    python benchmarks/paper_experiment.py --redo optimum    # measure one method again
    python benchmarks/paper_experiment.py --sites 20 --loads 5 10 --seeds 2 --rows few.csv

Rows are saved as they finish, so a second run only prints. The paper leaves three things open.
Its N(10, 3) is read both with a standard deviation of 3 and with a variance of 3. Job counts are a
number of jobs a site. And a late job of the baseline is rejected beforehand by `fcfs`, while
`fcfs-blind` lets it run, hold up the others, and count for nothing.
"""

import csv
import io
import json
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean
from typing import get_args

from common import FIRST_SEED, count, markdown, new_parser, seconds

import asco
from asco.core.clock import Clock
from asco.core.figures import site_times
from asco.io.text.files import write_text
from asco.problem.generator import Spread
from asco.problem.verifier import schedule_costs
from asco.solving import available_cores

ROWS = Path(__file__).with_name("results") / "paper_experiment.csv"
SPREADS = get_args(Spread)
METHODS = ("fcfs", "fcfs-blind", "paper", "paper-random", "greedy", "optimum")
KEY = ("spread", "sites", "jobs", "seed", "method")
FIGURES = ("admitted", "cost", "energy_cost", "workload", "admitted_bound", "cost_bound")
STYLES = {
    "optimum": ("#1b2733", "-", "o"),
    "greedy": ("#009e73", ":", "x"),
    "paper": ("#26629b", "-", "s"),
    "paper-random": ("#e69f00", "-", "^"),
    "fcfs-blind": ("#999999", "--", "v"),
}


def blind_fcfs(instance):
    """The jobs that are on time if late ones run too. It relies on a slot of 1."""
    compute = site_times(instance, instance.jobs).compute
    lengths = Clock.slotted(1, 0).lengths(compute)
    free, schedule = defaultdict(int), []
    for job in sorted(instance.jobs, key=lambda job: (job.arrival, job.deadline)):
        start = max(free[job.home], job.arrival)
        length = lengths[instance.job_index[job.name], instance.site_index[job.home]]
        free[job.home] = end = start + int(length)
        if end <= job.deadline:
            schedule.append(asco.Placement(job.name, job.home, (), ((start, end),)))
    assert not asco.verify(instance, schedule)
    return asco.Result(method="fcfs-blind", status="feasible", schedule=tuple(schedule))


def measure(key, time_limit):
    spread, sites, jobs, seed, method = key
    instance = asco.generate(sites, jobs, seed, spread=spread)
    if method == "fcfs-blind":
        result = blind_fcfs(instance)
    elif method == "optimum":
        result = asco.solve(instance, time_limit=time_limit, threads=1)
    else:
        result = asco.solve(instance, method, time_limit=None, seed=seed)
    energy, network, *_ = schedule_costs(instance, result.schedule)
    workload = sum(instance.jobs[instance.job_index[job]].workload for job in result.assignment)
    return {
        "admitted": len(result.schedule),
        "cost": round(energy + network, 4),
        "energy_cost": round(energy, 4),
        "workload": round(workload, 2),
        "admitted_bound": result.admitted_bound,
        "cost_bound": result.cost_bound and round(result.cost_bound, 4),
        "status": result.status,
    }


def load(path):
    rows = {}
    for row in csv.DictReader(path.read_text().splitlines()) if path.exists() else ():
        key = row["spread"], int(row["sites"]), int(row["jobs"]), int(row["seed"]), row["method"]
        figures = {name: json.loads(row[name] or "null") for name in FIGURES}
        rows[key] = figures | {"status": row["status"]}
    return rows


def save(path, rows):
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*KEY, *FIGURES, "status"])
    writer.writerows([*key, *row.values()] for key, row in sorted(rows.items()))
    write_text(path, text.getvalue())


def admitted(row):
    return row["admitted"]


def most_admitted(row):
    return row["admitted_bound"]


def cost(row):
    return row["cost"]


def least_cost(row):
    return row["cost_bound"]


def energy_price(row):
    return row["energy_cost"] / row["workload"]


def unit_cost(row):
    return row["cost"] / row["workload"]


PANELS = (
    ("Jobs admitted", admitted, most_admitted),
    ("Total cost", cost, least_cost),
    ("Cost per unit of work", unit_cost, None),
    ("Energy cost per unit of work", energy_price, None),
)


def ratio(rows, sites, jobs, seeds, method, figure, baseline="fcfs"):
    """As in the paper: normalised to the baseline, then averaged over the seeds."""
    base = {most_admitted: admitted, least_cost: cost}.get(figure, figure)
    return fmean(
        figure(rows[sites, jobs, seed, method]) / base(rows[sites, jobs, seed, baseline])
        for seed in seeds
    )


def draw(rows, counts, seeds, methods, path):
    from matplotlib.figure import Figure

    from asco.report.figures import save_figure

    figure = Figure(figsize=(11, 0.6 + 2.6 * len(counts)), layout="constrained")
    grid = figure.subplots(len(counts), len(PANELS), squeeze=False, sharey="col")
    for axes, (sites, sweep) in zip(grid, counts.items(), strict=True):
        for ax, (title, value, bound) in zip(axes, PANELS, strict=True):
            ax.axhline(1, color="#999999", linewidth=1, label="fcfs")
            for method in filter(methods.__contains__, STYLES):
                colour, line, marker = STYLES[method]
                values = [ratio(rows, sites, jobs, seeds, method, value) for jobs in sweep]
                label = "best found" if method == "optimum" else method
                ax.plot(sweep, values, color=colour, ls=line, marker=marker, ms=4, label=label)
                if method == "optimum" and bound:
                    bounds = [ratio(rows, sites, jobs, seeds, method, bound) for jobs in sweep]
                    ax.fill_between(sweep, values, bounds, color=colour, alpha=0.2, label="bound")
            ax.set_title(title, size=10)
            ax.set_xlabel(f"Jobs on {sites} sites")
            ax.spines[["top", "right"]].set_visible(False)
        axes[0].set_ylabel("Relative to fcfs")
    handles, labels = grid[0][0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_figure(figure, path)


def print_tables(readings, counts, seeds, methods):
    """`readings` holds the rows of each spread. A cell has one figure for each of them."""

    def table(title, columns):
        def cell(size, *figure):
            return " / ".join(
                f"{ratio(rows, *size, seeds, *figure):.3f}" for rows in readings.values()
            )

        lines = [
            [*size, *(cell(size, *figure) for figure in columns.values())]
            for size in _sizes(counts)
        ]
        print(f"### {title}\n\n{markdown(['Sites', 'Jobs', *columns], lines, words=0)}")

    print(f"Each cell gives: {' / '.join(readings)}.\n")
    for title, value, bound in PANELS:
        columns = {method: (method, value) for method in methods if method != "fcfs"}
        if bound and "optimum" in methods:
            columns["bound"] = "optimum", bound
        table(f"{title}, relative to fcfs", columns)
    if {"paper-random", "fcfs-blind"} <= set(methods):
        figures = {"Admitted": admitted, "Total cost": cost}
        columns = {name: ("paper-random", figure, "fcfs-blind") for name, figure in figures.items()}
        table("paper-random, relative to fcfs-blind", columns)


def tallies(rows, counts, seeds, methods):
    instances = [(*size, seed) for size in _sizes(counts) for seed in seeds]
    for method, baseline in product(("paper", "paper-random"), ("fcfs", "fcfs-blind")):
        if {method, baseline} <= set(methods):
            leads = [admitted(rows[*i, method]) - admitted(rows[*i, baseline]) for i in instances]
            more, fewer = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
            yield f"`{method}` admits more / fewer than `{baseline}`", f"{more} / {fewer}"
    if {"paper-random", "optimum"} <= set(methods):
        for name, figure in (("best found", admitted), ("bound", most_admitted)):
            lost = [
                1 - admitted(rows[*i, "paper-random"]) / figure(rows[*i, "optimum"])
                for i in instances
            ]
            what = f"`paper-random` below the {name}, mean / worst"
            yield what, f"{fmean(lost):.1%} / {max(lost):.1%}"
        yield "Optimum proved", sum(rows[*i, "optimum"]["status"] == "optimal" for i in instances)


def print_tallies(readings, counts, seeds, methods):
    found = [dict(tallies(rows, counts, seeds, methods)) for rows in readings.values()]
    header = [f"Of {len(_sizes(counts)) * len(seeds)} instances", *map(str.capitalize, readings)]
    print(markdown(header, [[what, *(own[what] for own in found)] for what in found[0]]))


def _sizes(counts):
    return [(sites, jobs) for sites, sweep in counts.items() for jobs in sweep]


def main():
    parser = new_parser(__doc__)
    parser.add_argument("--spreads", nargs="+", choices=SPREADS, default=SPREADS)
    parser.add_argument("--sites", type=int, nargs="+", default=[20, 100])
    parser.add_argument(
        "--loads", type=int, nargs="+", default=[5, 10, 20, 40, 60], help="jobs a site"
    )
    parser.add_argument("--seeds", type=count, default=5, metavar="N", help="how many")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--redo", nargs="+", choices=METHODS, default=[], help="ignore their rows")
    parser.add_argument("--time-limit", type=seconds, default=10, help="for each optimum")
    parser.add_argument("--workers", type=count, default=available_cores())
    parser.add_argument("--rows", type=Path, default=ROWS, metavar="CSV")
    parser.add_argument("--figure", type=Path, metavar="PNG", help="draw the first spread")
    args = parser.parse_args()
    methods = list(dict.fromkeys(["fcfs", *args.methods]))
    counts = {sites: [sites * load for load in args.loads] for sites in args.sites}
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    args.rows.parent.mkdir(parents=True, exist_ok=True)
    rows = load(args.rows)
    cases = product(args.spreads, _sizes(counts), seeds, methods)
    keys = [(spread, *size, seed, method) for spread, size, seed, method in cases]
    todo = [key for key in keys if key not in rows or key[-1] in args.redo]
    with ProcessPoolExecutor(args.workers, mp_context=get_context("spawn")) as pool:
        futures = {pool.submit(measure, key, args.time_limit): key for key in todo}
        for done, future in enumerate(as_completed(futures), 1):
            rows[futures[future]] = future.result()
            save(args.rows, rows)
            print(f"{done}/{len(todo)}", *futures[future], file=sys.stderr)
    readings = {
        spread: {key[1:]: row for key, row in rows.items() if key[0] == spread}
        for spread in args.spreads
    }
    print_tables(readings, counts, seeds, methods)
    print_tallies(readings, counts, seeds, methods)
    if args.figure:
        draw(readings[args.spreads[0]], counts, seeds, methods, args.figure)


if __name__ == "__main__":
    main()

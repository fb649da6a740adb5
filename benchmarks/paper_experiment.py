"""The experiment of the paper's section 5, with the optimum or its bound added.

    python benchmarks/paper_experiment.py                   # run what is missing, then draw
    python benchmarks/paper_experiment.py --redo optimum    # measure one method again
    python benchmarks/paper_experiment.py --sites 20 --loads 5 10 --seeds 2 --rows few.csv

Rows are saved as they finish, so a second run only redraws. The paper gives no job counts; here
they are a number of jobs a site. It does not say either what its baseline does with a late job:
`fcfs` rejects it beforehand, and `fcfs-blind` lets it run, hold up the others, and count for
nothing.
"""

import argparse
import csv
import io
import json
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from statistics import fmean

import asco
from asco.core.clock import Clock
from asco.core.figures import site_times
from asco.io.text.files import write_text
from asco.problem.verifier import schedule_costs
from asco.solving import available_cores

ROOT = Path(__file__).resolve().parents[1]
METHODS = ("fcfs", "fcfs-blind", "paper", "paper-random", "greedy", "optimum")
KEY = ("sites", "jobs", "seed", "method")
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
    sites, jobs, seed, method = key
    instance = asco.generate(sites, jobs, seed)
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
        key = int(row["sites"]), int(row["jobs"]), int(row["seed"]), row["method"]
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
    save_figure(figure, path)


def print_tables(rows, counts, seeds, methods):
    shown = [method for method in methods if method != "fcfs"]
    sizes = [(m, n) for m in counts for n in counts[m]]
    for title, value, bound in PANELS:
        print(f"\n{title}, relative to fcfs\n\n| Sites | Jobs | {' | '.join(shown)} |")
        print("|---:" * (len(shown) + 2) + "|")
        for sites, jobs in sizes:
            cells = []
            for method in shown:
                cells.append(f"{ratio(rows, sites, jobs, seeds, method, value):.3f}")
                if method == "optimum" and bound:
                    cells[-1] += f" (bound {ratio(rows, sites, jobs, seeds, method, bound):.3f})"
            print(f"| {sites} | {jobs} | {' | '.join(cells)} |")
    if {"paper-random", "fcfs-blind"} <= set(methods):
        print("\npaper-random, relative to fcfs-blind\n\n| Sites | Jobs | Admitted | Total cost |")
        print("|---:" * 4 + "|")
        for sites, jobs in sizes:
            against = partial(
                ratio, rows, sites, jobs, seeds, "paper-random", baseline="fcfs-blind"
            )
            print(f"| {sites} | {jobs} | {against(admitted):.3f} | {against(cost):.3f} |")


def print_tallies(rows, counts, seeds, methods):
    instances = [(m, n, seed) for m in counts for n in counts[m] for seed in seeds]
    print()
    for method, baseline in product(("paper", "paper-random"), ("fcfs", "fcfs-blind")):
        if {method, baseline} <= set(methods):
            leads = [admitted(rows[*i, method]) - admitted(rows[*i, baseline]) for i in instances]
            more, fewer = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
            print(f"{method} admits more than {baseline} on {more} and fewer on {fewer} instances")
    if {"paper-random", "optimum"} <= set(methods):
        for name, figure in (("best found", admitted), ("bound", most_admitted)):
            lost = [
                1 - admitted(rows[*i, "paper-random"]) / figure(rows[*i, "optimum"])
                for i in instances
            ]
            print(f"paper-random is {fmean(lost):.1%} below the {name}, at worst {max(lost):.1%}")
        proved = sum(rows[*i, "optimum"]["status"] == "optimal" for i in instances)
        print(f"The optimum is proved on {proved} of {len(instances)} instances")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sites", type=int, nargs="+", default=[20, 100])
    parser.add_argument(
        "--loads", type=int, nargs="+", default=[5, 10, 20, 40, 60], help="jobs a site"
    )
    parser.add_argument("--seeds", type=int, default=5, help="how many, from 1")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    parser.add_argument("--redo", nargs="+", choices=METHODS, default=[], help="ignore their rows")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each optimum")
    parser.add_argument("--workers", type=int, default=available_cores())
    parser.add_argument(
        "--rows", type=Path, default=ROOT / "benchmarks/results/paper_experiment.csv"
    )
    parser.add_argument("--figure", type=Path, default=ROOT / "docs/images/paper-experiment.png")
    args = parser.parse_args()
    methods = list(dict.fromkeys(["fcfs", *args.methods]))
    counts = {sites: [sites * load for load in args.loads] for sites in args.sites}
    seeds = range(1, args.seeds + 1)
    for path in (args.rows, args.figure):
        path.parent.mkdir(parents=True, exist_ok=True)
    rows = load(args.rows)
    keys = [(m, *rest) for m in counts for rest in product(counts[m], seeds, methods)]
    todo = [key for key in keys if key not in rows or key[3] in args.redo]
    with ProcessPoolExecutor(args.workers, mp_context=get_context("spawn")) as pool:
        futures = {pool.submit(measure, key, args.time_limit): key for key in todo}
        for done, future in enumerate(as_completed(futures), 1):
            rows[futures[future]] = future.result()
            save(args.rows, rows)
            print(f"{done}/{len(todo)}", *futures[future], file=sys.stderr)
    draw(rows, counts, seeds, methods, args.figure)
    print_tables(rows, counts, seeds, methods)
    print_tallies(rows, counts, seeds, methods)


if __name__ == "__main__":
    main()

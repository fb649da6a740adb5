"""What the tests of commands, figures and the report share."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

from click.testing import CliRunner

from asco.cli.main import main
from asco.examples import night_batch
from asco.problem.dates import Calendar
from asco.problem.instance import Instance, Job, Site
from asco.problem.series import Series

# Each of these means something to HTML, Plotly, Matplotlib, Rich, Jinja or a terminal.
ODD_SITES = ["<b>$x$</b>", "007", "[red]Köln\x1b[31m", "</script><i>"]
ODD_JOBS = [
    *("$a_b$", "%{x}", "<br>", "&amp;", "a\nb", "_u"),
    *(":smile:", "=1+1", "\\$", "[/b]", "\"q'", "{{ x }}"),
]
EVENING = Calendar(datetime(2026, 3, 4, 20, tzinfo=timezone(timedelta(hours=1))), "hours")


def run(*arguments, exits=0):
    outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == exits, outcome.output
    return outcome


def small_fleet():
    """Three jobs fill two of four hours: the first are clean, the last cheap. One never fits."""
    price = Series((0, 2, 4), (5, 1), repeat=True)
    carbon = Series((0, 2, 4), (1, 3), repeat=True)
    sites = [Site("a", 4, 1, 1, price, 0, 0, cores=4, carbon_intensity=carbon)]
    jobs = [
        Job("big", 0, 4, 4, 0, "a", cores=2, weight=5),
        Job("one", 0, 4, 2, 0, "a", cores=1),
        Job("two", 0, 4, 2, 0, "a", cores=1, weight=2),
        Job("late", 0, 1, 8, 0, "a", weight=3),
    ]
    return Instance(sites, jobs, slot=1)


def odd_instance():
    """The bundled example with odd names, and with dates."""
    example = night_batch()
    names = dict(zip(example.site_index, ODD_SITES, strict=True))
    jobs = [
        replace(job, name=name, home=names[job.home], allowed_sites=None)
        for job, name in zip(example.jobs, ODD_JOBS, strict=True)
    ]
    sites = [replace(site, name=names[site.name]) for site in example.sites]
    return Instance(sites, jobs, slot=1, calendar=EVENING)

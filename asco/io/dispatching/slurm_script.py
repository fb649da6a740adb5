"""A shell script that hands a plan to Slurm.

Only job ids, times and quoted names reach a command, so that no name can be run as code.
"""

import re
import shlex
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from asco.errors import InputError
from asco.io.dispatching.actions import Action
from asco.problem.instance import Instance

_ID = re.compile(r"([0-9]+(?:_[0-9]+)?)(?:@.*)?")
_HEAD = """#!/bin/sh
# A plan by asco. Read it, and then run it as the owner of the jobs, or as an operator.
#
# StartTime is the earliest start and no reservation: Slurm starts a job some seconds after it,
# or later if its cores are not free. Running this again changes nothing.

# Slurm reads times in the zone of its client. Those below are in UTC, wherever this is run.
export TZ=UTC0
command -v scontrol >/dev/null || { echo "scontrol is not on the PATH" >&2; exit 1; }
status=0

# Takes a job's id, and any flags for squeue. A job that has started or ended is no fault.
failed() {
    job=$1
    shift
    if [ -n "$(squeue "$@" --noheader --states=PENDING --jobs="$job" 2>/dev/null)" ]; then
        echo "Job $job could not be changed." >&2
        status=1
    else
        echo "Job $job is no longer pending, and is left as it is." >&2
    fi
}

by_hand() {
    printf 'By hand: %s\\n' "$1"
}
"""


def slurm_script(instance: Instance, actions: Sequence[Action]) -> str:
    if (calendar := instance.calendar) is None:
        raise InputError(
            "a script needs dates, but the instance's times are plain numbers; import a queue "
            "with --now, or write a table"
        )
    if calendar.origin.tzinfo is None:
        raise InputError("a script needs the zone of the instance's dates; give --time-zone")
    # A single cluster needs no --clusters, which works only with an accounting database.
    has_many = instance.sites_are == "clusters" and len({job.home for job in instance.jobs}) > 1
    commands = [line for action in actions for line in _commands(instance, action, has_many)]
    tasks = [f"by_hand {shlex.quote(task)}" for task in tasks_by_hand(instance, actions)]
    parts = ["\n".join(commands or ["# No pending job has to wait or to move."])]
    if tasks:
        parts.append("\n".join(["# What Slurm cannot do.", *tasks]))
    return "\n\n".join([_HEAD.rstrip(), *parts, 'exit "$status"\n'])


def tasks_by_hand(instance: Instance, actions: Sequence[Action]) -> Iterator[str]:
    """What the script leaves to a person, each on one printable line."""
    for action in actions:
        job, home, site = (_printable(own or "") for own in (action.job, action.home, action.site))
        if action.action == "transfer":
            yield f"copy job {job}'s data from {home} to {site}, {action.start} to {action.end}"
        elif action.action == "rejected":
            yield f"job {job} has no place in the plan, and Slurm may start it anyway; hold it?"
        elif action.action == "compute" and _changes_cluster(instance, action):
            yield f"cancel job {job} on {home}, and submit it on {site} to begin at {action.start}"
        elif action.action == "compute" and not _ID.fullmatch(action.job):
            yield f"start job {job}, whose name is no id of Slurm, on {site} at {action.start}"


def _commands(instance: Instance, action: Action, names_cluster: bool) -> Iterator[str]:
    found, start = _ID.fullmatch(action.job), action.start
    if action.action != "compute" or not found or _changes_cluster(instance, action):
        return
    assert instance.calendar is not None
    assert isinstance(start, datetime)
    arrival = instance.calendar.date(instance.jobs[instance.job_index[action.job]].arrival)
    changes = []
    if arrival is None or start.timestamp() - arrival.timestamp() >= 1:
        changes.append(f"StartTime={start.astimezone(UTC):%Y-%m-%dT%H:%M:%S}")
    if action.site != action.home:
        changes.append(shlex.quote(f"Partition={action.site}"))
    if changes:
        cluster = f" {shlex.quote(f'--clusters={action.home}')}" * names_cluster
        yield f"# {start} on {_printable(action.site or '')}"
        yield (
            f"scontrol{cluster} update JobId={found[1]} {' '.join(changes)} "
            f"|| failed {found[1]}{cluster}"
        )


def _changes_cluster(instance: Instance, action: Action) -> bool:
    return instance.sites_are == "clusters" and action.site != action.home


def _printable(name: str) -> str:
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in name)

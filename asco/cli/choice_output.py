"""What `asco decode` and `asco p1` say about a choice of sites."""

from asco.exchange.choice import Choice
from asco.problem.phrases import count
from asco.problem.rounding import amount


def choice_document(choice: Choice | None) -> dict[str, object]:
    if choice is None:
        return {"schedulable": None, "choice": None}
    return {
        "schedulable": choice.schedulable,
        "choice": {
            "admitted": choice.admitted,
            "cost": choice.cost,
            "on_time": choice.scheduled.admitted,
            "sites": dict(choice.sites),
        },
    }


def choice_verdict(chooser: str, choice: Choice, unit: str | None) -> str:
    jobs, scheduled = count(len(choice.sites), "job"), choice.scheduled
    some = "{} of them"
    if choice.weight is not None:
        jobs, some = f"{jobs} of weight {choice.weight}", "jobs of weight {}"
    lead = f"The solution of {chooser} gives sites to {jobs} at cost {amount(choice.cost, unit)}."
    if choice.schedulable:
        return f"{lead} This choice can be scheduled."
    if choice.schedulable is None:
        return (
            f"{lead} Whether this choice can be scheduled is undecided: "
            f"{some.format(scheduled.admitted)} were fitted before the search was stopped."
        )
    return (
        f"{lead} This choice cannot be scheduled: at most {some.format(scheduled.admitted_bound)} "
        "can be on time there."
    )

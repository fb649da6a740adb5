"""Sites that leave out a figure which others have, and so may look better than they are."""

from collections.abc import Sequence

from asco.problem.instance import Site, Unstated

_DEFAULTS = {"energy_use": 1, "carbon_intensity": 0}
_MOST_NAMED = 10


def lacking_figures(sites: Sequence[Site]) -> list[str]:
    """For each such field, a clause that names the sites and says what stands in."""
    clauses = []
    for field, default in _DEFAULTS.items():
        names = [repr(site.name) for site in sites if isinstance(getattr(site, field), Unstated)]
        if names and any(getattr(site, field) != default for site in sites):
            listed = ", ".join(names[:_MOST_NAMED])
            if len(names) > _MOST_NAMED:
                listed += f" and {len(names) - _MOST_NAMED} more"
            who = f"site {listed} has" if len(names) == 1 else f"sites {listed} have"
            clauses.append(f"{who} no {field}, though others do, so it counts as {default} there")
    return clauses


def warning_on_savings(sites: Sequence[Site]) -> str:
    """What must stand beside any saving; empty if no site lacks a figure."""
    clauses = "; ".join(lacking_figures(sites))
    return clauses and f"{clauses}. Totals and savings may be wrong"

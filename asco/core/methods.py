"""The methods by name. This module imports nothing, so that `--help` can list them at once."""

METHODS = {
    "auto": "asco.exact.auto:run",
    "milp": "asco.exact.milp:run",
    "cpsat": "asco.exact.cpsat:run",
    "greedy": "asco.heuristics.greedy:run",
    "paper": "asco.heuristics.paper:run",
    "paper-random": "asco.heuristics.paper:run_random",
    "fcfs": "asco.heuristics.fcfs:run",
}
EXACT_METHODS = ("auto", "milp", "cpsat")
STARTING_METHODS = (*EXACT_METHODS, "greedy")
"""Those that can start from a schedule."""
DEFAULT_TIME_LIMIT = 60.0

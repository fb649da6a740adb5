"""Exact optimisation for cloud brokering. The names in `__all__` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from asco.analysis.carbon_frontier import CarbonPoint, carbon_frontier
    from asco.analysis.feasibility import Feasibility, check
    from asco.analysis.frontier import FrontierPoint, frontier
    from asco.analysis.gap import GapRow, gap
    from asco.analysis.replay.running import replay
    from asco.analysis.savings import SavingRow, savings
    from asco.analysis.what_if.solving import WhatIfRow, what_if
    from asco.certificates.certifying import certify, verify_certificate
    from asco.certificates.question import CertifiedBounds
    from asco.errors import InputError
    from asco.exchange.choice import Choice
    from asco.exchange.comparing import P1Comparison, compare_p1
    from asco.exchange.decoding import DecodedResult, decode
    from asco.exchange.exporting import ExportedModel, export
    from asco.io.dispatching.actions import Action, dispatch
    from asco.io.instances import from_tables, read, write
    from asco.io.result_rows import result_rows
    from asco.io.results import read_result, write_result
    from asco.io.series_exports import import_series
    from asco.io.traces import import_trace
    from asco.problem.dates import Calendar
    from asco.problem.generator import generate
    from asco.problem.instance import Instance, Job, Site
    from asco.problem.result import Placement, Progress, Rejection, Result
    from asco.problem.series import Series
    from asco.problem.verifier import Violation, verify
    from asco.report.figures import plot_frontier, plot_gantt, plot_gaps, save_figure
    from asco.report.page import write_report
    from asco.report.planning_figures import plot_savings, plot_what_if
    from asco.solving import solve

__version__ = "0.1.0"

__all__ = [
    "Action",
    "Calendar",
    "CarbonPoint",
    "CertifiedBounds",
    "Choice",
    "DecodedResult",
    "ExportedModel",
    "Feasibility",
    "FrontierPoint",
    "GapRow",
    "InputError",
    "Instance",
    "Job",
    "P1Comparison",
    "Placement",
    "Progress",
    "Rejection",
    "Result",
    "SavingRow",
    "Series",
    "Site",
    "Violation",
    "WhatIfRow",
    "carbon_frontier",
    "certify",
    "check",
    "compare_p1",
    "decode",
    "dispatch",
    "export",
    "from_tables",
    "frontier",
    "gap",
    "generate",
    "import_series",
    "import_trace",
    "plot_frontier",
    "plot_gantt",
    "plot_gaps",
    "plot_savings",
    "plot_what_if",
    "read",
    "read_result",
    "replay",
    "result_rows",
    "save_figure",
    "savings",
    "solve",
    "verify",
    "verify_certificate",
    "what_if",
    "write",
    "write_report",
    "write_result",
]

# Names load on first use, so that `asco --help` does not wait for NumPy and the solvers.
_MODULES = {
    "asco.analysis.carbon_frontier": ["CarbonPoint", "carbon_frontier"],
    "asco.analysis.feasibility": ["Feasibility", "check"],
    "asco.analysis.frontier": ["FrontierPoint", "frontier"],
    "asco.analysis.gap": ["GapRow", "gap"],
    "asco.analysis.replay.running": ["replay"],
    "asco.analysis.savings": ["SavingRow", "savings"],
    "asco.analysis.what_if.solving": ["WhatIfRow", "what_if"],
    "asco.io.dispatching.actions": ["Action", "dispatch"],
    "asco.report.planning_figures": ["plot_savings", "plot_what_if"],
    "asco.certificates.certifying": ["certify", "verify_certificate"],
    "asco.certificates.question": ["CertifiedBounds"],
    "asco.problem.dates": ["Calendar"],
    "asco.errors": ["InputError"],
    "asco.exchange.choice": ["Choice"],
    "asco.exchange.comparing": ["P1Comparison", "compare_p1"],
    "asco.exchange.decoding": ["DecodedResult", "decode"],
    "asco.exchange.exporting": ["ExportedModel", "export"],
    "asco.problem.generator": ["generate"],
    "asco.problem.instance": ["Instance", "Job", "Site"],
    "asco.io.instances": ["from_tables", "read", "write"],
    "asco.io.result_rows": ["result_rows"],
    "asco.io.results": ["read_result", "write_result"],
    "asco.io.series_exports": ["import_series"],
    "asco.io.traces": ["import_trace"],
    "asco.report.figures": ["plot_frontier", "plot_gantt", "plot_gaps", "save_figure"],
    "asco.report.page": ["write_report"],
    "asco.problem.result": ["Placement", "Progress", "Rejection", "Result"],
    "asco.problem.series": ["Series"],
    "asco.solving": ["solve"],
    "asco.problem.verifier": ["Violation", "verify"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'asco' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

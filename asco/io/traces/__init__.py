"""Workload traces as instances."""

from asco.io.traces.importing import import_trace

__all__ = ["import_trace"]

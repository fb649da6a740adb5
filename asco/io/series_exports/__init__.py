"""Downloads from markets and grids, such as hourly prices, as rows of a series table."""

from asco.io.series_exports.importing import import_series

__all__ = ["import_series"]

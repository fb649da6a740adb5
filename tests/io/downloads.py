"""Reads made-up downloads for the tests of `import-series`."""

from collections import namedtuple
from datetime import UTC, datetime
from itertools import pairwise

from asco.io.series_exports.importing import convert_download
from tests.io.samples import save

DatedSpan = namedtuple("DatedSpan", "start end value")


def converted(path, site="oslo", field="energy_price", **options):
    imported, [account] = convert_download(path, [site], field, options)
    assert all(a.end == b.start for a, b in pairwise(imported.spans[site]))
    assert account.rows_read == account.rows_used + sum(account.skipped.values())
    return [*map(_dated, imported.spans[site])], account


def _dated(span):
    start, end = (datetime.fromtimestamp(time, UTC) for time in (span.start, span.end))
    return DatedSpan(start, end, span.value)


def read(text, **options):
    return converted(save("download.csv", text.replace(" | ", "\n")), **options)


def summary(text, **options):
    """The start in UTC, each step's minutes, and the values."""
    pieces, _ = read(text, **options)
    minutes = [(piece.end - piece.start).total_seconds() / 60 for piece in pieces]
    return f"{pieces[0].start:%Y-%m-%d %H:%M}", minutes, [piece.value for piece in pieces]

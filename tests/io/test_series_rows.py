"""Every row of a download or a table of series is used, or skipped and counted; and the limits."""

import json
import re
from collections import Counter

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import asco
from asco.errors import InputError
from asco.io.series_exports import download, finding
from asco.io.tables import series_records, sheet_xml
from tests.io.downloads import converted, read
from tests.io.samples import cells, save, saved, with_notes, workbook
from tests.io.test_series import oslo_series

quick = settings(
    max_examples=30, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
EXTRA_IN_DOWNLOAD = {
    "the same as another row": "2026-07-14T02:00Z,oslo,2.5",
    "no value": "2026-07-14T01:00Z,oslo,n/e",
    "another series": "2026-07-14T02:00Z,rome,9",
    "outside --from and --until": "2026-07-14T01:00Z,oslo,1.5",
    "the header again": "time,area,price",
    "totals or means": "Average,oslo,4",
    "no time": "See the notes,oslo,",
}
EXTRA_IN_TABLE = {
    "the same as another row": "0,oslo,0.5,",
    "a site in --ignore": "0,rome,9,",
    "totals or means": "Total,,12,",
    "nothing in the columns that are read": ",,,checked",
}


def mixed(data, rows, extras):
    """The rows with some extra ones in any order below the first, and the count of each kind."""
    reasons = data.draw(st.lists(st.sampled_from(list(extras)), max_size=6))
    others = data.draw(st.permutations(rows[1:] + [extras[reason] for reason in reasons]))
    return [rows[0], *others], Counter(reasons)


@quick
@given(st.integers(2, 6), st.data())
def test_rows_of_a_download(count, data):
    own = [f"2026-07-14T{hour:02}:00Z,oslo,{hour}.5" for hour in range(2, 2 + count)]
    rows, skipped = mixed(data, own, EXTRA_IN_DOWNLOAD)
    if (early := skipped["outside --from and --until"]) > 1:
        skipped += {"the same as another row": early - 1, "outside --from and --until": 1 - early}
    text = "\n".join(["time,area,price", *rows])
    options = {"start": "2026-07-14T02:00Z", "columns": {"time": "time", "value": "price"}}
    pieces, account = read(text, where={"area": "oslo"}, **options)
    assert (account.rows_read, account.rows_used, len(pieces)) == (len(rows), count, count)
    assert account.skipped == skipped


@quick
@given(st.integers(2, 6), st.data())
def test_rows_of_a_table(count, data):
    rows, skipped = mixed(data, [f"{t},oslo,{t}.5," for t in range(count)], EXTRA_IN_TABLE)
    text = "\n".join(["time,site,price,remark", *rows])
    series, notes = with_notes(oslo_series, text, ignore=["rome", "remark"])
    assert series.values == tuple(t + 0.5 for t in range(count))
    said = re.findall(r"(\d+): ([^:]*) \(first in row", notes)
    assert {reason: int(n) for n, reason in said} == skipped
    counts = f"{len(rows)} rows read: {count} used, {skipped.total()} skipped"
    assert counts in notes if skipped else not notes


@pytest.mark.parametrize(
    "total",
    ["Total,,11", ",Total,11", "Grand total:,,11", "oslo total,oslo,11", "0,Sum,5", "Mean,,5"],
)
def test_totals_are_passed_over(total):
    assert oslo_series(f"time,site,price | 0,oslo,5 | 1,oslo,6 | {total}").values == (5, 6)


@pytest.fixture
def _small_limits(monkeypatch):
    for module in (download, finding, series_records, sheet_xml):
        monkeypatch.setattr(module, "MAX_SERIES_ROWS", 30)


@pytest.mark.usefixtures("_small_limits")
def test_a_long_download_is_refused_unless_its_series_is_short():
    rows = [[f"2026-07-14T{h:02}:00Z", area, h] for h in range(20) for area in "AB"]
    text = "\n".join(",".join(map(str, row)) for row in [["time", "area", "v"], *rows])
    for path in (
        save("d.csv", text),
        save("d.json", json.dumps(rows)),
        saved(workbook(d=cells(text))),
    ):
        with pytest.raises(InputError, match="limit of 30 rows"):
            converted(path)
    assert len(read(text, where={"area": "A"})[0]) == 20


@pytest.mark.usefixtures("_small_limits")
def test_several_sites_count_together():
    rows = "".join(f"2026-07-14T{hour:02}:00Z,1,2\n" for hour in range(20))
    with pytest.raises(InputError, match="limit of 30 values for these sites"):
        asco.import_series(
            save("d.csv", f"time,A,B\n{rows}"), site=["A", "B"], field="energy_price"
        )


@pytest.mark.usefixtures("_small_limits")
def test_a_long_or_wide_table_is_refused(monkeypatch):
    text = " | ".join(["time,oslo", *(f"{t},1" for t in range(30))])
    assert len(oslo_series(text).values) == 30
    with pytest.raises(InputError, match="limit of 30 rows"):
        oslo_series(f"{text} | 30,1")
    monkeypatch.setattr(series_records, "MAX_SERIES_VALUES", 20)
    with pytest.raises(InputError, match="limit of 20 values"):
        oslo_series(text)

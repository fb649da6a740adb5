"""Each row that is read is used or skipped, and the user is told which."""

import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from asco.io.traces.importing import convert_trace
from tests.io.samples import EXPECTED, HEADER, cells, read_tables, save, saved, with_notes, workbook
from tests.io.test_traces import swf_line

DAY = "2026-03-04T08:00:00"
# By format: the header, a good row, and the other kinds. Equal numbers give repeated rows.
LOGS = {
    "csv": (
        "name,submit,runtime,app",
        "j{0},{0},5,web",
        [",,,web", "j{0},,5,", "j{0},1,soon,", "Total,,9,"],
    ),
    "sacct": (
        "JobID|Submit|Elapsed|NCPUS|State|JobName",
        f"{{0}}|{DAY}|01:00|2|COMPLETED|a",
        [
            f"{{0}}.batch|{DAY}|01:00|2|COMPLETED|batch",
            f"{{0}}|{DAY}|00:00|0|PENDING|a|b",
            f"{{0}}|{DAY}|00:00|1|REVOKED|a",
            f"{{0}}|{DAY}|02:00|2|FAILED|two\nlines",
            f"{{0}}|{DAY}",
        ],
    ),
    "swf": (
        "; Version: 2.2",
        swf_line("{0}", "{0}", 5).strip(),
        [*(swf_line("{0}", 1, t, status=s).strip() for t, s in ((-1, 1), (0, 5), (2, 2))), "{0} 3"],
    ),
    "swim": (
        "",
        "job{0}\t{0}\t1\t9\t9\t9",
        ["job{0}\t1\t1\t-9\t9\t9", "job{0}\t1", "Total\t1\t1\t1\t1\t1"],
    ),
}

few = settings(max_examples=25, deadline=None, suppress_health_check=[*HealthCheck], database=None)


def rows_of(kinds):
    row = st.builds(str.format, st.sampled_from(kinds), st.integers(1, 4))
    return st.lists(row, max_size=12)


@pytest.mark.parametrize(
    ("format", "container"), [*((name, "text") for name in LOGS), ("csv", "xlsx"), ("csv", "json")]
)
@few
@given(data=st.data())
def test_every_row_of_a_trace_is_used_or_skipped(format, container, data):
    header, good, others = LOGS[format]
    rows = [good.format(0), *data.draw(rows_of([good, *others, "", header]))]
    text = "\n".join([header, *rows])
    if container == "json":
        keys, *values = cells(text)
        text = json.dumps([dict(zip(keys, row, strict=True)) for row in values if row])
    path = saved(workbook(log=cells(text))) if container == "xlsx" else save("trace", text)
    cut = data.draw(st.sampled_from([{}, {"max_jobs": 2}, {"end": 3}]))
    instance, account = convert_trace(path, EXPECTED.sites, {"format": format, **cut})
    count = sum(row not in ("", header) for row in rows)
    assert account.rows_read == count == len(instance.jobs) + sum(account.skipped.values())
    assert f"Used {len(instance.jobs)} of the {count} row" in "\n".join(account.lines())


@pytest.mark.parametrize(
    ("table", "header", "good"),
    [("jobs", HEADER, "j{},0,9,1,0,oslo"), ("sites", "site,cores,energy_price", "s{},4,1")],
)
@few
@given(kinds=st.lists(st.sampled_from(["good", "remark", "blank", "header"]), max_size=10))
def test_every_row_of_a_table_is_used_or_named_in_a_note(table, header, good, kinds):
    forms = {"good": good, "remark": "," * header.count(",") + ",see above", "blank": " , "}
    kinds = ["good", *kinds]
    rows = (forms.get(kind, f"{header},remark").format(n) for n, kind in enumerate(kinds))
    tables = {"jobs": HEADER, table: "\n".join([f"{header},remark", *rows])}
    instance, notes = with_notes(read_tables, **tables)
    used, skipped = kinds.count("good"), [n for n, kind in enumerate(kinds, 2) if kind == "remark"]
    assert len(getattr(instance, table)) == used
    told = re.findall(r"used (\d+) of (\d+) rows; skipped rows? ([\d, ]+),", notes)
    expected = (str(used), str(used + len(skipped)), ", ".join(map(str, skipped)))
    assert told == ([expected] if skipped else [])


def test_a_wider_export_below_the_first_loses_no_row():
    log = f"JobID|Submit|Elapsed\n1|{DAY}|01:00\nJobID|Submit|Elapsed|User\n2|{DAY}|01:00|u\n"
    instance, account = convert_trace(save("trace", log), EXPECTED.sites, {})
    assert (len(instance.jobs), account.rows_read) == (2, 2)

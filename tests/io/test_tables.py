"""Tables as people save them give the clean instance, or an error that says what to do."""

import gzip
import json
import re
import unicodedata
import warnings

import pytest

import asco
from asco.io.text.problems import MOST_LISTED, InputWarning
from tests.io.samples import EXPECTED, HEADER, JOBS, SITES, error_of, read_tables, run, save


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def header_only(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


FORMS = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "gzip": lambda text: gzip.compress(text.encode()),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "semicolons with points": lambda text: text.replace(",", ";"),
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "grouped": lambda text: text.replace("2400", '"2,400"').replace("1250.75", '"1,250.75"'),
    "typographic": lambda text: text.replace("-0", "\u22120").replace("2400", "2\u202f400"),
    "full width": lambda text: text.replace("8.5", "\uff18\uff0e\uff15"),
    "currency": lambda text: text.replace("6.25", "$6.25").replace("-0.75", "-$0.75"),
    "accounting": lambda text: text.replace("-0.75", "(0.75)"),
    "full total row": lambda text: text + ("Total,1,1,1,1,1,1" if "capacity" in text else ""),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: 'Plan, "week" 3; data and name\n\nname,Ann\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n  \n"),
    "padding": each_line(lambda line: " , ".join(f'"{cell}"' for cell in line.split(","))),
    "trailing delimiter": each_line(lambda line: line + ","),
    "offset": each_line(lambda line: ",," + line),
    "reversed": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "extra column": lambda text: text.replace("\n", ",x\n").replace(",x", ",owner", 1),
    "shouting": header_only(lambda line: line.upper().replace("_", "  ")),
    "units in header": header_only(lambda line: line.replace(",", " (GB/s),")),
    "units row": header_only(lambda line: line + "\n,h,h,GB,GB"),
    "total row": lambda text: text + "Total,,,1259.25\n",
    "repeated header": lambda text: text + text.partition("\n")[0],
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_gives_the_clean_instance(form):
    assert read_tables(FORMS[form](JOBS), FORMS[form](SITES)) == EXPECTED


@pytest.mark.parametrize(
    ("jobs", "sites"),
    [
        ("J_j,a_j,b_j,l_j,d_j,S_dj", "S_i,C_i,B_i^in,B_i^out,P_i,Q_i^in,Q_i^out"),
        ('job,$a_j$,$b_j$,$l_j$,$d_j$,"$S_{d,j}$"', "site,C,B_in,B_out,P,$Q_i^{in}$,$Q^{out}_i$"),
    ],
)
def test_the_papers_symbols_are_headers(jobs, sites):
    with_jobs, with_sites = header_only(lambda _: jobs), header_only(lambda _: sites)
    assert read_tables(with_jobs(JOBS), with_sites(SITES)) == EXPECTED


def test_a_guessed_code_page_is_noted_and_can_be_given():
    jobs = f"{HEADER}\nлифт,0,1,1,1,oslo\n".encode("cp1251")
    with pytest.warns(InputWarning, match="Windows-1252.*--encoding"):
        read_tables(jobs)
    instance = read_tables(jobs, encoding="cp1251")
    assert (instance.jobs[0].name, instance.sites[1].name) == ("лифт", "Zürich")


def test_a_stray_byte_in_utf8_is_located():
    assert "line 4: byte 0xeb" in error_of(read_tables, JOBS.encode() + b"\xeb,0,1,1,1,oslo")


@pytest.mark.parametrize(
    ("row", "delimiter", "with_point", "with_comma"),
    [
        ('a,0,9,"1,234",1,oslo', ",", 1234, 1.234),
        ('a,0,9,"1,234",0.5,oslo', ",", 1234, 1.234),
        ("a;0;9;1,234;1;oslo", ";", 1234, 1.234),
        ("a;0;9;1.234;1;oslo", ";", 1.234, 1234),
    ],
)
def test_a_number_with_two_readings_needs_the_option(row, delimiter, with_point, with_comma):
    jobs = f"{HEADER.replace(',', delimiter)}\n{row}"
    assert re.search(r"row 2, column D.*1\.234 or 1234.*--decimal", error_of(read_tables, jobs))
    assert read_tables(jobs, decimal="point").jobs[0].workload == with_point
    instance = read_tables(jobs, decimal="comma")
    assert instance.jobs[0].workload == with_comma
    assert instance.sites == EXPECTED.sites


def test_an_unquoted_decimal_comma_is_not_a_shifted_row():
    assert "row 2: has 7 cells" in error_of(read_tables, f"{HEADER}\na,0,9,1,5,1,oslo")


def test_an_open_quote_does_not_swallow_rows():
    jobs = f'{HEADER},note\na,0,9,1,1,oslo,"5 inch\nb,0,9,1,1,oslo,x\n'
    assert "row 2: a cell does not end" in error_of(read_tables, jobs)


@pytest.mark.parametrize(
    ("cell", "allowed"),
    [
        ("", None),
        ("n/a", None),
        ("[]", ()),
        ("Oslo ", ("oslo",)),
        *((text, ("oslo", "Zürich")) for text in ("oslo; Zürich", "oslo, Zürich", "oslo Zürich")),
        ("['oslo', 'Zürich']", ("oslo", "Zürich")),
    ],
)
def test_allowed_sites(cell, allowed):
    instance = read_tables(f'{HEADER},Allowed Sites\na,0,9,1,1,oslo,"{cell}"')
    assert instance.jobs[0].allowed_sites == allowed


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("runtimes", "oslo=2.5; Zürich=3"),
        ("runtimes", '"oslo: 2,5, Zürich: 3"'),
        ("runtimes", '"{""oslo"": 2.5, ""Zürich"": 3}"'),
        ("runtimes.oslo,Runtime (Zürich)", "2.5,3"),
    ],
)
def test_measured_values(header, cells):
    instance = read_tables(f"{HEADER},{header}\na,0,9,1,1,oslo,{cells}")
    assert instance.jobs[0].runtimes == {"oslo": 2.5, "Zürich": 3}


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("allowed_site", "allowed_sites"),
        ("alowed sites", "allowed_sites"),
        ("Permitted sites", "allowed_sites"),
        ("runtime", "runtimes"),
        ("runtimes.olso", "runtimes"),
        ("energy_cost", "energy_costs"),
    ],
)
def test_a_misspelt_optional_column_is_an_error_until_it_is_ignored(header, meant):
    jobs = f"{HEADER},{header}\na,0,9,1,1,oslo,oslo"
    assert f"did you mean {meant!r}" in error_of(read_tables, jobs)
    assert getattr(read_tables(jobs, ignore=[header]).jobs[0], meant) is None


def test_all_errors_of_both_files_come_at_once():
    jobs = f"Title\n{HEADER}\na,5,2,-1,1,olso\n\na,0,9,much,,oslo\n"
    lines = error_of(read_tables, jobs, SITES.replace("oslo,4", "oslo,0")).split("\n  ")
    assert lines == [
        "7 problems in the input",
        "sites.csv: row 2, column B: site 'oslo': capacity: must be above 0, not 0",
        "jobs.csv: row 3, column F: job 'a': home: there is no site 'olso'; did you mean 'oslo'?",
        "jobs.csv: row 3, column C: job 'a': deadline: '2' is before the arrival '5'; "
        "give the deadline as a moment, not as a duration",
        "jobs.csv: row 3, column D: job 'a': workload: must be 0 or more, not -1",
        "jobs.csv: row 5, column D: job 'a': workload: 'much' is not a number; "
        "write one such as 12.5, with no unit",
        "jobs.csv: row 5, column E: job 'a': data: is missing; give a value",
        "jobs.csv: row 5, column A: job 'a': name: is also the name of row 3; "
        "give each its own name",
    ]


def test_a_flood_of_errors_is_counted():
    rows = "".join(f"j{n},0,9,1,1,paris\n" for n in range(MOST_LISTED + 50))
    assert error_of(read_tables, f"{HEADER}\n{rows}").endswith("and 50 more: 50 in home")


@pytest.mark.parametrize(
    ("jobs", "options", "expected"),
    [
        ("", {}, "the file is empty"),
        ("x,y\n1,2", {}, "the first row has 'x', 'y'"),
        (JOBS.replace("deadline", "dedline"), {}, "did you mean 'deadline'"),
        (JOBS.replace("data", "size"), {}, "--column data=HEADER"),
        (JOBS.replace("data", "workload"), {}, "both 'workload' and 'workload'"),
        (JOBS, {"columns": {"data": "dta"}}, "no usable header 'dta'"),
        (JOBS, {"fill": {"homes": "oslo"}}, "did you mean 'home'"),
        (JOBS.replace("8.5", "$8").replace(",3,", ",3 €,"), {}, "use one currency"),
        (JOBS.replace("8.5", "1e999"), {}, "limit of 1e30"),
        (JOBS.replace("8.5", "1,2,3".join('""')), {}, "is not a number"),
        (b"\xd0\xcf\x11\xe0....", {}, "save it as plain .xlsx"),
    ],
)
def test_a_bad_table_names_its_fix(jobs, options, expected):
    assert expected in error_of(read_tables, jobs, **options)


def test_columns_and_fills_adapt_another_table():
    instance = read_tables(
        "Ticket,name,arrival,deadline,CPU,home\n007,x,0,9,2,\n",
        columns={"job": "ticket", "workload": "CPU"},
        fill={"data": 5, "home": "oslo"},
    )
    assert instance.jobs == (asco.Job("007", 0, 9, 2, 5, "oslo"),)


def test_a_command_takes_tables_and_keeps_notes_off_standard_output():
    save("jobs.csv", FORMS["extra column"](JOBS))
    save("sites.csv", SITES)
    solved = run("solve", "jobs.csv", "--sites", "sites.csv", "--method", "greedy", "--json")
    assert json.loads(solved.stdout)["admitted"] == 2
    assert "Note: jobs.csv: ignored the columns 'owner'" in solved.stderr
    alone = run("solve", "jobs.csv")
    assert alone.exit_code == 2
    assert "add --sites TABLE" in alone.stderr


def test_a_header_with_no_jobs_is_noted():
    with pytest.warns(InputWarning, match="jobs.csv: has a header but no jobs"):
        assert read_tables(HEADER).jobs == ()


def test_a_table_without_a_header_is_asked_for_one():
    assert "Add a row of headers" in error_of(read_tables, JOBS.partition("\n")[2])


def test_too_many_rows_are_counted_without_being_read():
    assert "limit of 1,000,000 jobs" in error_of(read_tables, HEADER + "\nx" * 1_000_001)


def unit_notes(titles, **options):
    def retitled(line):
        return ",".join(f"{name} {titles.get(name, '')}" for name in line.split(","))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_tables(header_only(retitled)(JOBS), header_only(retitled)(SITES), **options)
    return [text for warning in caught if "is read" in (text := str(warning.message))]


@pytest.mark.parametrize(
    ("titles", "unit", "expected"),
    [
        ({"bandwidth_in": "(Mbps)"}, "hours", "as per hour"),
        ({"bandwidth_out": "[GB per day]"}, "hours", "not per day"),
        ({"capacity": "(ops/min)"}, "seconds", "not per minute"),
        ({"workload": "(core-hours)"}, "minutes", "in minutes"),
        ({"arrival": "(h)", "bandwidth_in": "(GB/s)"}, None, "as per hour (like 'arrival (h)')"),
        ({"data": "(GB)", "bandwidth_in": "(Gb/h)"}, "hours", "not in Gbit"),
        ({"data": "(TB)", "price_out": "($/GB)"}, None, "in TB"),
    ],
)
def test_a_unit_that_disagrees_is_noted(titles, unit, expected):
    [text] = unit_notes(titles, time_unit=unit)
    assert expected in text


def test_units_that_agree_are_not():
    titles = {"data": "(gb)", "bandwidth_in": "(GByte/hr)", "workload": "(node-hours)"}
    assert unit_notes(titles, time_unit="hours") == []


def test_a_row_of_units_is_checked_too():
    sites = header_only(lambda line: line + "\n,,GB/s,GB/s")(SITES)
    with pytest.warns(InputWarning, match=r"'bandwidth_in \(GB/s\)' is read as per hour"):
        read_tables(sites=sites, time_unit="hours")

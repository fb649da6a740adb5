"""One small instance as clean tables, and the value that every form of them must give."""

import csv
import io
import warnings

import openpyxl
import pytest
from click.testing import CliRunner

import asco
from asco import Instance, Job, Series, Site
from asco.cli.main import main

SITES = """\
name,capacity,bandwidth_in,bandwidth_out,energy_price,price_in,price_out
oslo,4,5,2,6.25,0,1.5
Zürich,2500,3.125,2.5,-0.75,0.5,1.25
"""
JOBS = """\
name,arrival,deadline,workload,data,home
index,0,12,8.5,3,oslo
café,1.5,2400,1250.75,1.234,Zürich
"""
HEADER = "name,arrival,deadline,workload,data,home"
EXPECTED = Instance(
    [Site("oslo", 4, 5, 2, 6.25, 0, 1.5), Site("Zürich", 2500, 3.125, 2.5, -0.75, 0.5, 1.25)],
    [Job("index", 0, 12, 8.5, 3, "oslo"), Job("café", 1.5, 2400, 1250.75, 1.234, "Zürich")],
)
FLEET = Instance(
    [
        Site("oslo", 4, 5, 2, Series((0, 4, 12), (9, -1)), 0, 1.5, 4, 1.25, 30),
        Site("rome", 2, 3, 3, 5, 0.5, 1, None, 1, Series((0, 1.5, 3), (200, 100), repeat=True)),
    ],
    [
        Job("index", 0, 12, 4, 3, "oslo", cores=2, weight=5),
        Job("render", 1, 9, 4, 1, "rome"),
        Job("late", 0, 1, 99, 0, "oslo", weight=2),
    ],
    slot=1,
    carbon_price=0.01,
)


def save(name, content):
    with open(name, "wb") as file:
        file.write(content.encode() if isinstance(content, str) else content)
    return name


def read_tables(jobs=JOBS, sites=SITES, **options):
    return asco.read(save("jobs.csv", jobs), sites=save("sites.csv", sites), **options)


def error_of(function, *arguments, **options):
    with pytest.raises(asco.InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)


def cells(text):
    """The rows of a CSV text, with numbers as a spreadsheet holds them."""

    def cell(value):
        try:
            return float(value)
        except ValueError:
            return value or None

    return [[cell(value) for value in row] for row in csv.reader(io.StringIO(text))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save("book.xlsx")
    return "book.xlsx"


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def with_notes(function, *arguments, **options):
    """What the function returns, and all its notes as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        value = function(*arguments, **options)
    return value, "\n".join(str(warning.message) for warning in caught)

"""JSON instances, and instances from Python data."""

import io
import json
import subprocess
import sys
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

import asco
from asco.io.instance_document import instance_document
from asco.io.text.problems import InputWarning
from asco.problem.instance import check_size
from tests.io.samples import EXPECTED, JOBS, SITES, error_of, save
from tests.shared import SHARED, needs_shared

TEXT = json.dumps(instance_document(EXPECTED), ensure_ascii=False)


def read_json(text, **options):
    return asco.read(save("i.json", text), **options)


def test_every_field_survives_writing():
    odd = asco.Job(" =a\n", 0.1, 1e30, 1 / 3, 0, "oslo", (), {"oslo": 2}, {"Zürich": -1e-300})
    instance = replace(EXPECTED, jobs=[*EXPECTED.jobs, odd], slot=0.1, preemptive=False)
    asco.write(instance, "i.json")
    assert asco.read("i.json") == instance


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_json_in_any_encoding_and_under_any_name(encoding):
    assert asco.read(save("instance.txt", TEXT.encode(encoding))) == EXPECTED


def test_unrelated_fields_are_noted():
    with pytest.warns(InputWarning, match="ignored the job fields 'owner'") as notes:
        assert read_json(TEXT.replace('"data"', '"owner": "x", "data"')) == EXPECTED
    assert notes[0].filename == __file__


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ('"data": 3', '"data": 3, "allowed_site": []', "job 'index': allowed_site: is not a field"),
        ('"preemptive"', '"premptive"', "did you mean 'preemptive'"),
        ('"slot"', '"slot_length"', "did you mean 'slot'"),
        ('"slot": null', '"slot": 0', "slot: must be above 0"),
        ("true", '"maybe"', "preemptive: must be true or false"),
        ('"data": 3', '"data": true', "job 'index': data: must be a number, not true"),
        ('"data": 3', '"data": NaN', "job 'index': data: NaN is not a number"),
        ('"data": 3', '"data": 3, "data": 4', "'index': 'data' is given twice"),
        ('"data": 3', '"data": ' + "9" * 400, "limit of 1e30"),
        ('"data": 3', '"data": ' + "9" * 5000, "thousands of digits"),
        ('"data": 3', '"data": ' + "[" * 200_000, "nested too deeply"),
        ('"data": 3', '"data": 3, "runtimes": {"oslo": -1}', "runtimes.oslo: must be 0 or more"),
        ('"data": 3', '"data": 3, "runtimes": [1]', "runtimes: must map sites to numbers"),
        ('"name": "index", ', "", "job number 1: name: is missing"),
        ('"index"', '"\\ud800"', "name: is not valid Unicode"),
        ('"jobs": [', '"jobs": [7, ', "job number 1: must be an object"),
        ('"jobs"', '"tasks"', "jobs: is missing"),
        ("}]}", "},]}", "remove the comma"),
        ("instance/1", "instance/4", "upgrade asco"),
        ("asco-instance", "asco-result", "check the order of the arguments"),
        ('"slot": null', '"calendar": {"origin": "soon", "unit": "h"}', "ISO 8601"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_json_names_the_file_the_field_and_the_fix(old, new, expected):
    assert old in TEXT
    message = error_of(read_json, TEXT.replace(old, new))
    assert "i.json: " in message
    assert expected in message


def test_sites_cannot_be_given_twice():
    assert "leave out --sites" in error_of(read_json, TEXT, sites=save("s.csv", SITES))


def test_an_instance_is_not_written_under_a_tables_name():
    assert "end the name with .json" in error_of(asco.write, EXPECTED, "i.csv")


@pytest.mark.parametrize(("sites", "jobs"), [(1001, 1), (1, 1_000_001), (1000, 100_001)])
def test_sizes_beyond_the_limits(sites, jobs):
    assert "over the limit" in error_of(check_size, sites, jobs)


def test_too_many_jobs_are_refused_before_they_are_parsed():
    assert "limit of 1,000,000 jobs" in error_of(read_json, "{" + '"arrival":' * 1_000_001)


def test_lists_of_dicts_and_of_objects():
    jobs = [asdict(job) | {"arrival": np.float32(job.arrival)} for job in EXPECTED.jobs]
    instance = asco.from_tables(jobs=jobs, sites=EXPECTED.sites, slot=2, preemptive=False)
    assert instance == replace(EXPECTED, slot=2, preemptive=False)


@pytest.mark.parametrize("convert", [lambda frame: frame, pd.DataFrame.convert_dtypes])
def test_data_frames_with_an_index_and_empty_cells(convert):
    jobs = convert(pd.read_csv(io.StringIO(JOBS)).assign(allowed_sites=[None, "oslo"]))
    sites = convert(pd.read_csv(io.StringIO(SITES), index_col="name"))
    instance = asco.from_tables(jobs=jobs, sites=sites)
    assert instance.sites == EXPECTED.sites
    assert instance.jobs == (EXPECTED.jobs[0], replace(EXPECTED.jobs[1], allowed_sites=("oslo",)))


def test_a_data_frame_with_dates():
    jobs = pd.read_csv(io.StringIO(JOBS))
    jobs["arrival"] = pd.to_datetime(["2026-03-29 01:00", "2026-03-29 03:00"])
    jobs["arrival"] = jobs["arrival"].dt.tz_localize("Europe/Oslo")
    jobs["deadline"] = jobs["arrival"] + pd.Timedelta(hours=2)
    instance = asco.from_tables(jobs=jobs, sites=EXPECTED.sites, time_unit="minutes")
    assert [(job.arrival, job.deadline) for job in instance.jobs] == [(60, 180), (120, 240)]
    jobs.loc[1, "deadline"] = pd.NaT
    message = error_of(asco.from_tables, jobs=jobs, sites=EXPECTED.sites, time_unit="minutes")
    assert message == "jobs: job 'café': deadline: is missing; give a value"


def test_a_misspelt_option_is_refused():
    with pytest.raises(TypeError, match="did you mean 'time_unit'"):
        read_json(TEXT, timeunit="hours")


def test_reading_json_loads_no_heavy_library():
    script = (
        f"import sys, asco; asco.read({save('i.json', TEXT)!r}); "
        "print({'numpy', 'openpyxl', 'pandas'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


@needs_shared
def test_reference_instances_are_read_as_they_are_written():
    for path in (SHARED / "instances").glob("*/*-1.json"):
        document = json.loads(path.read_text())
        assert instance_document(asco.read(path)).items() >= document.items()

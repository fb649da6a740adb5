"""The published formats. The files in format1/ stand for those that users keep: never edit them."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import asco
from asco import Job, Placement, Site
from asco.io.instance_document import instance_document
from asco.io.results import result_document
from asco.io.schemas import schema
from tests.io.samples import run

STORED = Path(__file__).parent / "format1"
SCHEMAS = Path(__file__).parents[2] / "schemas"


def test_a_stored_instance_opens():
    instance = asco.read(STORED / "instance.json")
    assert instance.sites[1] == Site("Zürich", 2, 3, 1, -1, 0.5, 2)
    assert instance.jobs[1] == Job(
        "=audit", 1, 3, 4, 0, "oslo", ("oslo",), {"oslo": 2}, {"oslo": 7}
    )
    assert (instance.slot, instance.preemptive) == (0.5, True)
    assert instance.calendar.show(1.5) == "2026-03-04 01:30:00+01:00"


@pytest.mark.parametrize("name", ["result.json", "result.csv"])
def test_a_stored_result_opens_and_verifies(name):
    result = asco.read_result(STORED / name)
    assert result.schedule[0] == Placement("index", "Zürich", ((0, 1.5),), ((1.5, 3), (4, 6.5)))
    assert (result.admitted, result.slot, result.rejected[0].job) == (2, 0.5, "late")
    assert asco.verify(asco.read(STORED / "instance.json"), result) == []


@pytest.mark.parametrize("kind", ["instance", "result"])
def test_the_published_schema_is_the_generated_one(kind):
    published = json.loads((SCHEMAS / f"{kind}.schema.json").read_text())
    fix = f"run: asco schema {kind} -o schemas/{kind}.schema.json"
    assert json.loads(run("schema", kind).stdout) == published, fix
    Draft202012Validator.check_schema(published)


def test_written_and_stored_files_obey_their_schemas():
    instance = asco.read(STORED / "instance.json")
    result = result_document(asco.solve(instance, "greedy"))
    for kind, written in (("instance", instance_document(instance)), ("result", result)):
        validator = Draft202012Validator(schema(kind))
        assert validator.is_valid(written)
        assert validator.is_valid(json.loads((STORED / f"{kind}.json").read_bytes()))
        assert not validator.is_valid(written | {"slot": "long"})

"""The description's example responses. No test here compares a number that was calculated."""

import csv
import io
import json
import re

import jsonschema_rs
import pytest

from kappakeep_service.cli.printing import text
from kappakeep_service.cli.summaries import summarise
from kappakeep_service.platform.exports.layouts import tables_of
from kappakeep_service.resources.examples import RESPONSES
from tests.examples.record import JSON, operations, record, successes
from tests.promises.record import ROOT

AGAIN = "Run scripts/openapi --examples."


@pytest.fixture(scope="module")
def description():
    """Another test holds the committed description to the service's own."""
    return json.loads((ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def answers(description):
    return {
        f"{name} {status} {media_type}": each
        for name, operation in operations(description).items()
        for status, content in successes(operation).items()
        for media_type, each in content.items()
    }


@pytest.fixture(scope="module")
def recorded():
    return json.loads(RESPONSES.read_bytes())


def test_every_answer_has_an_example_and_every_example_an_answer(answers, recorded):
    assert {key: each.get("example") for key, each in answers.items()} == recorded, AGAIN


def test_every_example_fits_its_schema_and_has_no_other_field(description, answers):
    """An option that a route cannot take is hidden from its schema, and echoed as null."""
    schemas = {
        name: {"additionalProperties": {"type": "null"}} | schema if "properties" in schema else schema
        for name, schema in description["components"]["schemas"].items()
    }
    documents = {key: each for key, each in answers.items() if key.endswith(JSON) and "example" in each}
    whole = {"properties": {key: each["schema"] for key, each in documents.items()}}
    validator = jsonschema_rs.Draft202012Validator(
        whole | {"components": {"schemas": schemas}}, validate_formats=True
    )
    errors = validator.iter_errors({key: each["example"] for key, each in documents.items()})
    assert [(each.instance_path, each.message[:200]) for each in errors] == [], AGAIN


def test_shortened_lists_still_line_up(answers):
    """A table is made only of columns of one length, and its headings are those of the CSV example."""
    compared = 0
    for key, each in answers.items():
        tables = tables_of(each["schema"].get("$ref", "").rpartition("/")[2])
        if tables and (in_csv := answers.get(key.replace(JSON, "text/csv"))):
            table = next(iter(tables.values()))(each["example"])
            assert len(set(map(len, table.values()))) == 1, key
            assert list(table) == next(csv.reader(io.StringIO(in_csv["example"]))), key
            compared += 1
    assert compared > 40


def test_the_result_of_every_kind_of_job_has_a_short_summary_for_a_terminal(recorded):
    jobs = {key.split()[0]: each["kind"] for key, each in recorded.items() if " 202 " in key}
    assert len(set(jobs.values())) > 15
    for name, kind in jobs.items():
        result = recorded.get(f"{name} 201 {JSON}") or recorded[f"{name} 200 {JSON}"]
        lines = text([], summarise(result, kind)).splitlines()
        assert 4 < len(lines) < 40, name
        assert max(map(len, lines)) <= 110, name
    capital = recorded[f"one_year_var 200 {JSON}"]
    assert summarise(capital, "one-year-var").facts["one_year.amount"] == capital["one_year"]["amount"]


def form(value):
    """Fields and types, but not the lengths of lists, nor the notices, which a last bit could change."""
    if isinstance(value, dict):
        return {key: form(each) for key, each in value.items() if key not in ("notices", "notes")}
    return form(value[0]) if isinstance(value, list) and value else type(value).__name__


@pytest.mark.sweep
def test_the_service_still_answers_in_the_form_of_its_examples(postgres, tmp_path, recorded):
    def forms(examples):
        return {
            key: form(each) if key.endswith(JSON) else re.match(".*", each)[0]
            for key, each in examples.items()
        }

    assert forms(record(postgres.create_database(), tmp_path)) == forms(recorded), AGAIN

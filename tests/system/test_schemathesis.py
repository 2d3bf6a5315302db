"""Requests generated from the API's description get no 500, and no answer that the description rules out.

Set FUZZ_EXAMPLES and FUZZ_SEED for a longer or a different search.
"""

import json
import os
import re
from collections import Counter

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.service.support import bearer, checked, inline
from tests.support.processes import Service

EXAMPLES, SEED = int(os.environ.get("FUZZ_EXAMPLES", "4")), int(os.environ.get("FUZZ_SEED", "1"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
MOST_SIMULATIONS = 200
JSON = "application/json"


class Fuzzer:
    """Left alone, generated ids and data are nearly all refused, so most are replaced with stored ones."""

    def __init__(self, client, session):
        self.client, self.session = client, session
        self.successes = Counter()
        fit = {"data": inline(), "model": {"type": "cbd"}}
        self.stored = {
            "dataset_id": checked(client.get("/v1/datasets"), 200)["items"][0]["id"],
            "job_id": checked(client.post("/v1/fits", json=fit, headers={"Prefer": "respond-async"}), 202)[
                "id"
            ],
            "fit_id": checked(client.post("/v1/fits", json=fit), 201)["id"],
            "name": "demo",
            "number": 1,
            "basis_id": checked(client.get("/v1/bases"), 200)["items"][0]["id"],
            "book_id": checked(client.get("/v1/books"), 200)["items"][0]["id"],
        }
        valuation = {name: self.stored[name] for name in ("book_id", "basis_id")}
        valuation |= {"valuation_date": "2025-01-01", "interest_rate": 0.03, "simulations": 20}
        self.stored["valuation_id"] = checked(client.post("/v1/valuations", json=valuation), 201)["id"]

    def send_example(self, operation):
        """One request that owes nothing to the draws, so that an answer from a real resource is checked."""
        path = {each.name: self.stored.get(each.name, "unknown") for each in operation.path_parameters}
        if examples := self.examples(operation, JSON):
            self.send(operation.Case(path_parameters=path, body=examples[0], media_type=JSON))
        elif operation.label.startswith("GET"):
            self.send(operation.Case(path_parameters=path))

    def examples(self, operation, media_type):
        body = operation.definition.raw.get("requestBody", {}).get("content", {}).get(media_type, {})
        values = json.dumps([each["value"] for each in body.get("examples", {}).values()])
        return json.loads(
            re.sub("[A-Z]+_ID", lambda found: self.stored.get(found[0].lower(), "unknown"), values)
        )

    def search(self, operation):
        cases = st.one_of(operation.as_strategy(generation_mode=mode) for mode in GenerationMode)

        @seed(SEED)
        @settings(
            max_examples=EXAMPLES,
            deadline=None,
            database=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(cases, st.randoms(use_true_random=False))
        def try_one(case, random):
            if random.random() < 0.9:
                self.ground(case, random)
            self.send(case)

        try_one()

    def ground(self, case, random):
        """Aim at stored resources, with a documented example into which some generated fields are mixed."""
        path = case.path_parameters or {}
        case.path_parameters = {name: self.stored.get(name, value) for name, value in path.items()}
        examples = self.examples(case.operation, case.media_type)
        if examples and isinstance(case.body, dict):
            some = {name: value for name, value in case.body.items() if random.random() > 0.6}
            case.body = random.choice(examples) | some
            if isinstance(case.body.get("simulations"), int):
                case.body["simulations"] = min(case.body["simulations"], MOST_SIMULATIONS)

    def send(self, case):
        response = case.call(
            session=self.session, headers={"Authorization": self.client.headers["Authorization"]}
        )
        case.validate_response(response, checks=CHECKS)
        self.successes[case.operation.label] += response.status_code < 300


@pytest.mark.sweep
def test_generated_requests_get_only_described_answers(postgres):
    url = postgres.create_database()
    environment = {"KAPPAKEEP_DATABASE_URL": url, "KAPPAKEEP_LOG_LEVEL": "error"}
    with Service("--demo", environment=environment) as service, requests.Session() as session:
        client, session.trust_env = service.ready(), False
        client.headers.update(bearer(url, "publisher"))
        fuzzer = Fuzzer(client, session)
        schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
        schema.config.update(base_url=str(client.base_url))
        operations = [result.ok() for result in schema.get_all_operations()]
        for operation in operations:
            fuzzer.send_example(operation)
        for operation in sorted(operations, key=lambda each: each.label.startswith("DELETE")):
            fuzzer.search(operation)
    print(fuzzer.successes)
    for label in ["POST /v1/fits", "POST /v1/fits/{fit_id}/forecast", "POST /v1/indexes/{name}/years"]:
        assert fuzzer.successes[label], fuzzer.successes

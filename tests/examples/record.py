"""Send the documented request of every operation to a new service, and keep its answers as the examples.

    scripts/openapi --examples

A new route needs nothing here, unless it takes a file or a parameter, or must come before or after another.
"""

import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import UUID, uuid4

import sqlalchemy as sa

from kappakeep_service.demo import first_index
from kappakeep_service.platform.acting import Actor, acting_as
from kappakeep_service.platform.database.connection import transaction
from kappakeep_service.platform.embedded import EmbeddedPostgres
from kappakeep_service.platform.jobs.parts import StoredPart
from kappakeep_service.platform.jobs.running import run_part
from kappakeep_service.platform.signing import key_files
from kappakeep_service.resources.examples import RESPONSES
from tests.examples.editing import Editor
from tests.service.support import bearer, start

JSON = "application/json"
FORMATS = {"application/xml": "xtbml", "application/octet-stream": "npy", "text/csv": "csv"}

# The others follow these: first those that write, and then those that read. Each `id` serves later requests.
FIRST = """create_dataset create_fit create_table create_curve create_basis create_book create_valuation
    create_webhook test_webhook hedge_valuation quote_contracts create_index set_schedule make_statement
    stage_years""".split()  # noqa: SIM905
# These change the index for good.
LAST = """require_approval approve_staged publish_staged append_years""".split()  # noqa: SIM905

_MEMBERS = "id,date_of_birth,sex,amount\nA1,1950-03-12,male,12000\nA2,1944-07-01,female,5000\n"
_COUNTS = (
    "year,age,deaths,exposure\n2018,70,186,10000\n2018,71,205,9800\n2019,70,184,10000\n2019,71,197,9800\n"
)
UPLOADS = {
    "upload_dataset": (_COUNTS, {}),
    "upload_table": ("age,qx\n118,0.48\n119,0.5\n120,1\n", {"name": "Oldest"}),
    "upload_curve": ("maturity,spot_rate\n1,0.02\n5,0.025\n20,0.03\n", {"name": "Year end"}),
    "upload_book": (_MEMBERS, {"name": "Pensioners 2025"}),
    "upload_portfolio": ("age,amount\n70,12000\n75,5000\n", {"options": '{"interest_rate": 0.03}'}),
}


def operations(description):
    return {
        operation["operationId"]: operation | {"method": method.upper(), "path": path}
        for path, methods in description["paths"].items()
        for method, operation in methods.items()
    }


def successes(operation):
    """The statuses that have a body, each with its media types."""
    answers = operation["responses"].items()
    return {status: each["content"] for status, each in answers if status < "300" and "content" in each}


def documented_request(operation):
    body = operation.get("requestBody", {}).get("content", {}).get(JSON)
    return body and next(iter(body["examples"].values()))["value"]


class Recorder:
    def __init__(self, client, url):
        self.client, self.url, self.editor, self.found = client, url, Editor(), {}
        self.operations = operations(client.get("/openapi.json").json())
        [dataset] = client.get("/v1/datasets").json()["items"]
        book = client.post("/v1/books", json={"name": "Pensioners", "members": _pensioners()}).json()
        fit_id = client.get("/v1/indexes/demo").json()["fit_id"]
        self.ids = {"dataset_id": dataset["id"], "fit_id": fit_id, "book_id": book["id"]}

    def record_all(self):
        others = [name for name in self.operations if name not in FIRST + LAST]
        for name in FIRST + sorted(others, key=lambda name: self.operations[name]["method"] == "GET") + LAST:
            self.record(name)
        return dict(sorted(self.found.items()))

    def record(self, name):
        statuses = successes(self.operations[name])
        if "202" in statuses:
            self.cancel(self.keep(name, "202", self.send(name, headers={"Prefer": "respond-async"})))
        for status in sorted(statuses.keys() - {"202"}):
            # The key makes a write that is sent once for each media type take effect once.
            request = self.particulars(name, dry_run=status == "200" and "201" in statuses)
            request["headers"] = request.get("headers", {}) | {"Idempotency-Key": str(uuid4())}
            job = None
            for media_type in statuses[status]:
                query = {} if media_type == next(iter(statuses[status])) else _asking_for(media_type)
                if not job and (answer := self.send(name, query, **request)).status_code == 202:
                    job = self.finish(answer)
                if job:
                    answer = self.client.get(f"/v1/jobs/{job}/result", params=query)
                assert job or answer.status_code == int(status), (name, status, answer.text)
                assert answer.headers["Content-Type"].startswith(media_type), (name, answer.text)
                self.keep(name, status, answer)

    def particulars(self, name, dry_run):
        """What a request needs beyond its documented example."""
        if name in ("cancel_job", "delete_job"):
            return {"job_id": self.send("forecast", headers={"Prefer": "respond-async"}).json()["id"]}
        if name == "approve_staged":
            return {"headers": bearer(self.url, "publisher", "Second publisher")}
        if name == "append_years":
            # The demo's index needs approval by now, so this adds to the one that `create_index` made.
            data = {"dataset_id": self.ids["dataset_id"], "year_range": [2001, 2001]}
            return {"index": "men", "changes": {"dry_run": dry_run, "data": data}}
        return {"changes": {"dry_run": True}} if dry_run else {}

    def send(self, name, query=None, changes=None, headers=None, index="demo", **ids):
        operation, changes, ids = self.operations[name], changes or {}, self.ids | ids
        known = {each["name"] for each in operation.get("parameters", ())}
        query = (query or {}) | ({"limit": 1} if "limit" in known else {})
        body = {}
        if name in UPLOADS:
            text, fields = UPLOADS[name]
            body = {"files": {"file": ("example.csv", text)}, "data": fields | changes}
        elif request := documented_request(operation):
            text = re.sub("[A-Z]+_ID", lambda found: ids[found[0].lower()], json.dumps(request))
            body = {"json": json.loads(text) | changes}
        if name == "get_data":
            query["population"] = "male"
        if name == "get_change":
            query["from"] = self.earlier_valuation()
        path = operation["path"].format(**ids, name=index, number=1)
        answer = self.client.request(operation["method"], path, params=query, headers=headers, **body)
        assert answer.is_success, (name, answer.text)
        return answer

    def earlier_valuation(self):
        if "earlier_id" not in self.ids:
            changes = {"name": "Last year end", "valuation_date": "2024-12-31", "interest_rate": 0.035}
            if (answer := self.send("create_valuation", changes=changes)).status_code == 202:
                answer = self.client.get(f"/v1/jobs/{self.finish(answer)}/result")
            self.ids["earlier_id"] = answer.json()["id"]
        return self.ids["earlier_id"]

    def keep(self, name, status, answer):
        media_type = answer.headers["Content-Type"].partition(";")[0]
        self.found[f"{name} {status} {media_type}"] = self.editor.example(name, media_type, answer.content)
        if name in FIRST and status != "202" and media_type == JSON:
            noun = {"test_webhook": "delivery", "stage_years": "staged"}.get(name, name.rpartition("_")[2])
            self.ids.setdefault(f"{noun}_id", answer.json().get("id") or answer.json().get("sha256"))
        return answer

    def cancel(self, accepted):
        assert accepted.status_code == 202, accepted.text
        if "job_id" not in self.ids and accepted.json()["kind"] == "annuity":
            self.ids["job_id"] = self.finish(accepted)
        else:
            self.client.delete(accepted.headers["Location"]).raise_for_status()

    def finish(self, accepted):
        """Do a worker's part, and give the job's id."""
        job_id, database = accepted.json()["id"], self.client.app.state.database
        with database.connect().execution_options(isolation_level="AUTOCOMMIT") as reporter:
            parts = sa.text("SELECT number FROM job_parts WHERE job_id = :id ORDER BY number")
            for number in reporter.scalars(parts, {"id": job_id}).all():
                run_part(database, reporter, StoredPart(UUID(job_id), number), lambda: False)
        return job_id


def _pensioners():
    """One in ten dies between 2015 and 2019."""
    return [
        {"id": f"P{n:03}", "date_of_birth": f"{1938 + n % 13}-07-01", "amount": 4000 + 500 * (n % 17)}
        | {"entry_date": "2015-01-01"}
        | ({} if n % 10 else {"exit_date": f"{2015 + n // 10 % 5}-03-01", "exit_reason": "death"})
        for n in range(1, 201)
    ]


def _asking_for(media_type):
    return {"format": FORMATS.get(media_type, "xlsx")}


def record(url, folder):
    """No worker runs, so nothing is ever sent to the webhook's address."""
    key_files.create(key_file := folder / "signing-key.pem")
    with start(url, signing_key_file=key_file, outbound_hosts="hooks.example.com") as client:
        with acting_as(Actor("demo")), transaction(url, key_file) as connection:
            first_index.store(connection)
        client.headers.update(bearer(url, "publisher", "Pensions system"))
        return Recorder(client, url).record_all()


def main():
    with TemporaryDirectory() as folder, EmbeddedPostgres(Path(folder)) as server:
        found = record(server.url, Path(folder))
    lines = [
        f'"{key}": {json.dumps(each, ensure_ascii=False, separators=",:")}' for key, each in found.items()
    ]
    RESPONSES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()

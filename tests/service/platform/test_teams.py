"""Two teams that each store one of everything. The routes to try come from the API's description."""

import json
import re

import psycopg
import pytest
from typer.testing import CliRunner

from kappakeep_service.cli import keys as command
from kappakeep_service.resources.indexes.yearly import announce_overdue, publish_due
from tests.service.support import bearer, checked, inline, run_job, start

LATER = {"Prefer": "respond-async"}
CBD = {"type": "cbd"}
MEMBERS = [{"id": f"M{age}", "age": age, "amount": 1000} for age in (66, 70, 75)]
UPLOADS = {"/v1/fits/{fit_id}/portfolio/upload": {"options": '{"interest_rate": 0.03}'}}
FIELDS_OF_REFERENCES = re.compile(r'"(\w+_ids?)"')
# References that no documented example makes.
MORE_REQUESTS = {
    "/v1/bases": [{"base": {"fit_id": "FIT_ID"}, "widowed": {"basis_id": "BASIS_ID"}}],
    "/v1/comparisons": [{"fit_ids": ["FIT_ID", "OTHER_ID"]}],
    "/v1/valuations": [
        {"book_id": "BOOK_ID", "basis_id": "BASIS_ID", "curve_id": "CURVE_ID", "valuation_date": "2020-01-01"}
    ],
}


class Team:
    def __init__(self, client, url, name):
        self.client, self.name, self.ids = client, name, {}
        self.key = bearer(url, "publisher", f"{name} system", name)

    def send(self, method, path, body=None, headers=None, **more):
        return self.client.request(method, path, json=body, headers=self.key | (headers or {}), **more)

    def get(self, path, status=200):
        return checked(self.send("GET", path), status)

    def post(self, path, body=None, status=201):
        return checked(self.send("POST", path, body), status)

    def store(self, noun, path, **body):
        self.ids[f"{noun}_id"] = self.post(path, body)["id"]

    def data(self, first, last):
        return {"dataset_id": self.ids["dataset_id"], "year_range": [first, last]}

    def new_index(self, name):
        self.post("/v1/indexes", {"name": name, "data": self.data(2000, 2015), "model": CBD})
        return f"/v1/indexes/{name}"

    def entries(self, query=""):
        return self.get(f"/v1/audit?limit=500&{query}")["items"]

    def store_everything(self):
        self.store("dataset", "/v1/datasets", **inline((2000, 2020), (60, 89)))
        for noun in ("fit", "other"):
            self.store(noun, "/v1/fits", data=self.data(2000, 2019), model=CBD)
        self.store("table", "/v1/tables", kind="mortality", ages=[99, 100], rates=[0.3, 0.4])
        self.store("curve", "/v1/curves", spot_rates={"1": 0.02, "20": 0.03})
        self.store("basis", "/v1/bases", base={"fit_id": self.ids["fit_id"]})
        self.store("book", "/v1/books", name=f"Book of {self.name}", members=MEMBERS)
        self.store("valuation", "/v1/valuations", **self.valuation())
        self.store("webhook", "/v1/webhooks", url="https://hooks.example.com/in")
        self.ids["delivery_id"] = self.post(f"/v1/webhooks/{self.ids['webhook_id']}/test")["id"]
        self.ids["job_id"] = self.queue("/v1/fits", {"data": self.data(2000, 2019), "model": CBD}).json()[
            "id"
        ]
        self.index = self.new_index(self.name)
        checked(self.send("PUT", f"{self.index}/schedule", {"month": 3, "day": 1}), 200)
        checked(self.send("PUT", f"{self.index}/staged", {"data": self.data(2016, 2016)}), 200)
        self.post(f"{self.index}/statements", {"kind": "correction", "vintage": 1, "reason": "A test."})
        return self

    def valuation(self):
        references = {name: self.ids[name] for name in ("book_id", "basis_id")}
        return references | {"valuation_date": "2020-01-01", "interest_rate": 0.03, "simulations": 20}

    def queue(self, path, body):
        return self.send("POST", path, body, LATER)


@pytest.fixture(scope="module")
def url(postgres):
    return postgres.create_database()


@pytest.fixture(scope="module")
def client(url):
    with start(url, outbound_hosts="hooks.example.com") as started:
        yield started


@pytest.fixture(scope="module")
def owner(client, url):
    return Team(client, url, "Pensions").store_everything()


@pytest.fixture(scope="module")
def other(client, url, owner):
    return Team(client, url, "Annuities").store_everything()


@pytest.fixture(scope="module")
def description(client):
    return client.get("/openapi.json").json()


@pytest.fixture
def sql(url):
    with psycopg.connect(url, autocommit=True) as connection:
        yield connection


def operations(description):
    for path, methods in description["paths"].items():
        for method, operation in methods.items():
            if path.startswith("/v1"):
                yield method.upper(), path, operation


def requests_of(path, operation):
    body = operation.get("requestBody", {}).get("content", {}).get("application/json")
    return [each["value"] for each in body["examples"].values()] + MORE_REQUESTS.get(path, []) if body else []


def send(team, method, path, operation, in_path, in_body, body=None):
    """`in_path` and `in_body` are the ids to use there."""
    body = body or next(iter(requests_of(path, operation)), None)
    text = re.sub("[A-Z]+_ID", lambda found: in_body.get(found[0].lower(), "0" * 64), json.dumps(body))
    more = {"params": {"from": in_body["valuation_id"]}} if path.endswith("/change") else {}
    if path in UPLOADS:
        more = {"data": UPLOADS[path], "files": {"file": ("book.csv", "age,amount\n70,1\n")}}
    return team.send(method, path.format(**in_path), json.loads(text.replace('"demo"', '"Pensions"')), **more)


def schema_text(description, schema, seen):
    """A schema with all that it refers to."""
    text = json.dumps(schema)
    for name in set(re.findall(r'"#/components/schemas/([^"]+)"', text)) - seen:
        seen.add(name)
        text += schema_text(description, description["components"]["schemas"][name], seen)
    return text


def everything(sql):
    tables = sql.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
    return {name: sorted(sql.execute(f"SELECT t::text FROM {name} t").fetchall()) for (name,) in tables}


def test_another_teams_id_in_any_path_is_as_unknown_as_one_never_used(description, owner, other, sql):
    before, tried = everything(sql), 0
    for method, path, operation in operations(description):
        if first := re.match(r"/v1/\w+/\{(\w+_id)}", path):
            theirs, unused = owner.ids[first[1]], "00000000-0000-4000-8000-000000000000"
            found = checked(send(other, method, path, operation, owner.ids, other.ids), 404)
            usual = send(other, method, path, operation, owner.ids | {first[1]: unused}, other.ids).json()
            assert (found["code"], found["detail"].replace(theirs, unused)) == (
                usual["code"],
                usual["detail"],
            )
            assert found["code"] == first[1].replace("_id", "_not_found"), path
            tried += 1
    assert tried > 50
    assert everything(sql) == before


def test_every_path_has_an_id_or_an_indexs_name_or_names_nothing(description):
    """Or else the tests here would pass it by."""
    for _, path, _ in operations(description):
        assert re.match(r"/v1/(\w+/\{\w+_id}|indexes/\{name}|[^{]+$)", path), path


def test_another_teams_id_in_any_request_is_unknown(description, owner, other):
    for method, path, operation in operations(description):
        schema = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema")
        untried = set(FIELDS_OF_REFERENCES.findall(schema_text(description, schema, set())))
        for body in requests_of(path, operation):
            untried -= set(FIELDS_OF_REFERENCES.findall(json.dumps(body)))
            for name in {each.lower() for each in re.findall("[A-Z]+_ID", json.dumps(body))} & set(owner.ids):
                ids = other.ids | {name: owner.ids[name]}
                own = other.ids | {"name": other.name, "number": 1}
                body = body | ({"name": "free"} if path == "/v1/indexes" else {})
                refusal = checked(send(other, method, path, operation, own, ids, body), 404)
                assert owner.ids[name] in refusal["detail"], path
        assert not untried, f"Add a request for {path} to MORE_REQUESTS."
    change = f"/v1/valuations/{other.ids['valuation_id']}/change?from={owner.ids['valuation_id']}"
    assert other.get(change, 404)["code"] == "valuation_not_found"


def test_lists_hold_only_a_teams_own_and_say_who_made_each(description, owner, other):
    for method, path, _ in operations(description):
        if method == "GET" and "{" not in path and path not in ("/v1/models", "/v1/indexes"):
            page = other.get(f"{path}?limit=500")
            private = [each for each in page["items"] if path != "/v1/fits" or not each["index"]]
            assert {each["team"] for each in private} == {other.name}, path
            assert page["total"] == len(page["items"])
            assert not [each for each in owner.ids.values() if each in json.dumps(private)], path
            if path != "/v1/audit":
                assert {each["created_by"] for each in private} == {"Annuities system"}, path
    assert other.get(f"/v1/datasets?index={owner.name}")["total"] == 0


def test_an_index_is_read_by_all_and_changed_by_its_team_alone(description, owner, other, sql):
    before = everything(sql)
    for method, path, operation in operations(description):
        if path.startswith("/v1/indexes/") and not path.endswith(("/fork", "/quotes")):
            theirs = {"name": owner.name, "number": 1}
            response = send(other, method, path, operation, theirs, other.ids)
            if method != "GET":
                assert checked(response, 403)["code"] == "index_of_another_team", path
            elif path.endswith("/staged"):
                assert checked(response, 404)["code"] == "nothing_staged"
            elif path.endswith("/workbook"):  # It holds the time at which it was made.
                assert response.status_code == 200
            elif not path.endswith("/changes"):
                own = send(owner, method, path, operation, theirs, owner.ids)
                assert (response.status_code, response.content) == (own.status_code, own.content), path
    successor = {"kind": "cessation", "vintage": 1, "reason": "A test.", "successor": owner.name}
    assert other.post(f"{other.index}/statements", successor, 403)["code"] == "index_of_another_team"
    assert everything(sql) == before
    actions = [
        [each["action"] for each in team.get(f"{owner.index}/changes")["items"]] for team in (owner, other)
    ]
    assert set(actions[0]) - set(actions[1]) == {"staged"}


def test_a_vintages_fit_serves_every_team_and_a_fork_is_the_forkers(owner, other):
    vintage = other.get(owner.index)
    assert (vintage["team"], vintage["published_by"]) == ("Pensions", "Pensions system")
    other.post(f"/v1/fits/{vintage['fit_id']}/forecast", {"horizon": 2}, 200)
    other.post(f"{owner.index}/quotes", {"contracts": [{"type": "q-forward", "age": 70, "year": 2030}]}, 200)
    assert other.post("/v1/bases", {"base": {"fit_id": vintage["fit_id"]}})["team"] == "Annuities"
    assert checked(other.send("DELETE", f"/v1/fits/{vintage['fit_id']}"), 409)["code"] == "fit_in_use"

    assert other.post(f"{owner.index}/vintages/1/fork", {"name": "pensions"}, 409)["code"] == "index_exists"
    assert other.post(f"{owner.index}/vintages/1/fork", {"name": "forked"})["team"] == "Annuities"
    other.post("/v1/indexes/forked/years", {"data": other.data(2016, 2016)})
    owner.post("/v1/indexes/forked/years", {"data": owner.data(2017, 2017)}, 403)


def test_a_job_runs_for_the_team_that_started_it(client, owner, other):
    stored = run_job(client, owner.queue("/v1/valuations", owner.valuation()), owner.key)
    assert (stored["result"]["team"], stored["result"]["created_by"]) == ("Pensions", "Pensions system")
    other.get(f"/v1/valuations/{stored['result']['id']}", 404)
    shown, made, read = owner.entries()[:3]
    assert (shown["action"], shown["via"]) == ("read", f"GET /v1/jobs/{stored['id']}")
    assert (made["action"], made["id"], made["via"]) == (
        "created",
        stored["result"]["id"],
        f"job {stored['id']}",
    )
    assert (read["action"], read["via"], read["key_id"]) == ("read", "POST /v1/valuations", made["key_id"])
    assert made["key_id"] in owner.key["Authorization"]


def test_a_schedule_publishes_for_its_team_and_tells_others_only_what_is_public(client, owner, other):
    def events(team):
        log = team.get(f"/v1/webhooks/{team.ids['webhook_id']}/deliveries?limit=500")["items"]
        return {each["event"] for each in log if each["data"].get("index") == "late"}

    index = owner.new_index("late")
    checked(owner.send("PUT", f"{index}/schedule", {"month": 3, "day": 1, "first_year": 2017}), 200)
    refusal = checked(owner.send("PUT", f"{index}/staged", {"data": owner.data(2018, 2018)}), 422)
    assert refusal["detail"] in owner.get(index)["schedule"]["reason"]["detail"]
    assert (
        other.get(index)["schedule"]["reason"]["detail"]
        == "The data of 2016 was due on 2017-03-01 at 00:00 UTC."
    )
    announce_overdue(client.app.state.database)
    checked(owner.send("PUT", f"{index}/staged", {"data": owner.data(2016, 2016)}), 200)
    publish_due(client.app.state.database)

    fit = other.get(f"/v1/fits/{other.get(index)['fit_id']}")
    assert (fit["vintage"], fit["team"], fit["created_by"]) == (2, "Pensions", "Pensions system")
    assert owner.entries("kind=index&id=late")[0]["via"] == "schedule"
    assert events(owner) == {"index.published", "index.staged", "index.overdue"}
    assert events(other) == {"index.published"}


def test_deleting_leaves_another_teams_copy_of_the_same_numbers(owner, other):
    first, second = (team.post("/v1/datasets", inline((1990, 1991), (60, 61))) for team in (owner, other))
    checked(owner.send("DELETE", f"/v1/datasets/{first['id']}"), 204)
    assert other.get(f"/v1/datasets/{second['id']}/data")["years"] == [1990, 1991]


def test_every_route_that_changes_or_deletes_leaves_an_entry(description, client, url, sql):
    """The routes that create are those of `store_everything`."""
    team = Team(client, url, "Audited").store_everything()
    created = {each["id"] for each in team.entries("action=created&by=Audited system")}
    assert created >= {team.name, *team.ids.values()} - {team.ids["job_id"], team.ids["delivery_id"]}
    ids = team.ids | {"name": team.name, "number": 1}
    ids["staged_id"] = team.get(f"{team.index}/staged")["sha256"]
    changing = [each for each in operations(description) if each[0] != "GET" and "{" in each[1]]
    changing = [
        each for each in changing if each[0] != "POST" or not re.match("/v1/(fits|bases|valu)", each[1])
    ]
    left = {(method, path): operation for method, path, operation in changing}
    # What is in use can be deleted only after its user, so this goes round until nothing more changes.
    for _ in range(4):
        for (method, path), operation in sorted(left.items(), key=lambda each: each[0][0] == "DELETE"):
            before = everything(sql)
            if send(team, method, path, operation, ids, ids).is_success:
                del left[method, path]
                changed = {name for name, rows in everything(sql).items() if rows != before[name]}
                assert not changed or "audit_log" in changed, path
    deleted = {each["kind"] for each in team.entries("action=deleted")}
    assert deleted == {"fit", "table", "curve", "basis", "book", "valuation", "webhook"}
    assert team.entries("action=deleted&kind=book")[0]["name"] == "Book of Audited"


def test_each_reading_of_a_books_rows_is_recorded_and_nothing_else_is(owner):
    book, valuation = f"/v1/books/{owner.ids['book_id']}", f"/v1/valuations/{owner.ids['valuation_id']}"
    start = owner.entries()[0]
    for path in (book, valuation, f"{valuation}/report", f"{valuation}/workbook?members=false"):
        assert owner.send("GET", path).is_success
    owner.post(f"{owner.index}/years", {"data": owner.data(2016, 2016), "dry_run": True}, 200)
    owner.post("/v1/books", {"members": [{"age": -1}]}, 422)
    assert owner.entries()[0] == start

    for path in (
        f"{book}/members?offset=1&limit=5",
        f"{valuation}/members?format=csv",
        f"{valuation}/workbook",
    ):
        assert owner.send("GET", path).is_success
        entry = owner.entries()[0]
        assert (entry["action"], entry["id"]) == ("read", owner.ids["book_id"])
        assert (entry["by"], entry["via"]) == ("Pensions system", f"GET {path.partition('?')[0]}")
    assert owner.entries(f"since={start['at']}")[2:] == [owner.entries()[2], start]
    assert owner.entries()[2]["detail"] == "2 of its 3 rows, from row 2."
    assert owner.send("GET", "/v1/audit?format=csv&limit=2").text.count("Book of Pensions") == 2


@pytest.mark.parametrize("headers", [None, {"Idempotency-Key": "once"}])
def test_a_refusal_that_names_members_is_a_reading(owner, headers):
    book = owner.post("/v1/books", {"members": [{"id": "M1", "date_of_birth": "2030-01-01", "amount": 1}]})
    refusal = owner.send("POST", "/v1/valuations", owner.valuation() | {"book_id": book["id"]}, headers)
    assert "M1" in checked(refusal, 422)["detail"]
    assert [each["action"] for each in owner.entries(f"id={book['id']}")] == ["read", "created"]


def test_showing_small_groups_is_a_reading(owner):
    book = owner.post("/v1/books", {"members": [each | {"unit": each["id"]} for each in MEMBERS]})
    made = owner.post("/v1/valuations", owner.valuation() | {"book_id": book["id"], "group_by": ["unit"]})
    assert len(owner.get(path := f"/v1/valuations/{made['id']}")["groups"]) == len(MEMBERS)
    assert owner.entries(f"id={book['id']}")[0]["via"] == f"GET {path}"


def test_a_forks_webhook_hears_of_the_corrections_that_it_inherits(owner, other):
    index, hooks = owner.new_index("source"), {}
    owner.post(f"{index}/years", {"data": owner.data(2016, 2016)})
    for vintage in (1, 2):
        name = other.post(f"{index}/vintages/{vintage}/fork", {"name": f"heir-{vintage}"})["name"]
        hooks[vintage] = other.post("/v1/webhooks", {"url": "https://hooks.example.com/in", "index": name})[
            "id"
        ]
    owner.post(f"{index}/statements", {"kind": "correction", "vintage": 2, "reason": "A test."})
    assert [other.get(f"/v1/webhooks/{each}/deliveries")["total"] for each in hooks.values()] == [0, 1]


@pytest.mark.parametrize(
    "statement", ["UPDATE audit_log SET by = ''", "DELETE FROM audit_log", "TRUNCATE audit_log"]
)
def test_postgres_refuses_to_change_the_log(owner, sql, statement):
    with pytest.raises(psycopg.errors.RestrictViolation):
        sql.execute(statement)


def test_the_command_makes_a_team_once_however_it_is_typed(monkeypatch, client, url, owner):
    def run(*arguments):
        return CliRunner().invoke(command.app, arguments)

    monkeypatch.setenv("KAPPAKEEP_DATABASE_URL", url)
    monkeypatch.setattr(command, "_wait_for_effect", lambda: None)
    assert "Made the team 'Reinsurance'" in run("create", "--role", "reader", "--team", "Reinsurance").stderr
    joined = run("create", "--role", "reader", "--team", " pensions", "--name", "Auditor")
    assert "Made the team" not in joined.stderr
    headers = {"Authorization": f"Bearer {joined.stdout.strip()}"}
    checked(client.get(f"/v1/fits/{owner.ids['fit_id']}", headers=headers), 200)
    assert re.search(r"Auditor +Pensions\n", run("list").stdout)
    assert run("create", "--role", "reader", "--team", " ").exception.code == "invalid_team_name"
    run("revoke", "Auditor")
    assert [each["action"] for each in owner.entries("kind=key")[:2]] == ["changed", "created"]

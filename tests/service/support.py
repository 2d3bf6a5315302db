from functools import cache
from uuid import UUID

import numpy as np
from fastapi.testclient import TestClient

from kappakeep import synthetic_dataset
from kappakeep_service.app import create_app
from kappakeep_service.platform.access import keys
from kappakeep_service.platform.database.connection import migrate, transaction
from kappakeep_service.platform.jobs.parts import StoredPart
from kappakeep_service.platform.jobs.running import run_part
from kappakeep_service.platform.settings import Settings
from kappakeep_service.resources.publications.late_signing import start_signing

synthetic = cache(synthetic_dataset)


class Api:
    """A client that checks each status, and the form of each error, and returns the JSON."""

    def __init__(self, client):
        self.client = client

    def get(self, path, status=200):
        return checked(self.client.get(path), status)

    def post(self, path, body, status=200):
        return checked(self.client.post(path, json=body), status)

    def post_text(self, path, text, status, media_type="application/json"):
        return checked(self.client.post(path, content=text, headers={"Content-Type": media_type}), status)

    def upload(self, files, status=201):
        return checked(self.client.post("/v1/datasets/upload", files=files), status)

    def delete(self, path, status=204):
        return checked(self.client.delete(path), status)


def checked(response, status):
    assert response.status_code == status, response.text[:1000]
    if status == 204:
        return None
    if status >= 400:
        assert response.headers["content-type"] == "application/problem+json"
        assert response.json().keys() >= {"type", "title", "status", "code", "detail"}
        assert response.json()["status"] == status
    return response.json()


def start(database_url, **settings):
    """A service that, by default, needs no key until one is made."""
    migrate(database_url)
    chosen = Settings(database_url=database_url, **{"embedded_on_loopback": True} | settings)
    if chosen.signing_key_file:
        start_signing(database_url, chosen.signing_key_file)
    return TestClient(create_app(chosen), base_url="http://localhost")


def configure(monkeypatch, client, **changes):
    """Change a running service's settings for one test. Undoing `setattr` on its state would delete them."""
    state = client.app.state
    monkeypatch.setitem(state._state, "settings", state.settings.model_copy(update=changes))


def bearer(database_url, role, name=None, team="default"):
    """The header that carries a new key."""
    with transaction(database_url) as connection:
        return {"Authorization": f"Bearer {keys.create(connection, role, name, team)[1]}"}


def inline(year_range=None, age_range=None, population="male"):
    return as_json(synthetic().surface(population).select(age_range, year_range))


def cancelling():
    """Inline data on which Renshaw–Haberman has a finite maximum with an extreme γ."""
    return as_json(synthetic((70, 84), (1991, 2010), births=40_000, seed=4).surface("male"))


def as_json(surface):
    return {key: getattr(surface, key).tolist() for key in ("ages", "years", "deaths", "exposures")}


def years(first, last=None, population="male", **options):
    """A request with inline data for the `index` fixture."""
    return {"data": inline((first, last or first), (65, 84), population)} | options


def run_job(client, accepted, headers=None):
    """Do a worker's part in a job of one part, in this thread, and give the job."""
    job, database = checked(accepted, 202), client.app.state.database
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as reporter:
        run_part(database, reporter, StoredPart(UUID(job["id"]), 0), lambda: False)
    return checked(client.get(accepted.headers["Location"], headers=headers), 200)


def bits(values):
    return np.asarray(values, dtype=np.float64).tobytes()

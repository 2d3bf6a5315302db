import itertools
import os
import ssl
from datetime import datetime
from ipaddress import ip_address

import psycopg
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.service.support import Api, bearer, inline, start
from tests.support.mock_server import MockServer


@pytest.fixture(scope="session")
def database_url(postgres):
    return postgres.create_database()


@pytest.fixture(scope="session")
def api(database_url):
    """One service for all these tests. Indexes are permanent, so each test takes a new `name`."""
    with start(database_url) as client:
        yield Api(client)


@pytest.fixture(scope="session")
def keyed_url(postgres):
    """Another database, since the first key in one ends its keyless use."""
    return postgres.create_database()


@pytest.fixture(scope="session")
def keyed(keyed_url):
    """A client of a service that needs keys. It sends none of its own accord."""
    with start(keyed_url, embedded_on_loopback=False) as client:
        yield client


@pytest.fixture(scope="session")
def key_of(keyed, keyed_url):
    """A header for each role."""
    return {role: bearer(keyed_url, role) for role in ("reader", "analyst", "publisher")}


@pytest.fixture
def sql(api, database_url):
    with psycopg.connect(database_url, autocommit=True) as connection:
        yield connection


@pytest.fixture
def stores_nothing(sql):
    """Ask for it after the fixtures that store something."""
    tables = ["snapshots", "datasets", "fits", "indexes", "vintages", "index_values"]
    query = "SELECT " + ", ".join(f"(SELECT count(*) FROM {table})" for table in tables)
    before = sql.execute(query).fetchone()
    yield
    assert sql.execute(query).fetchone() == before


_numbers = itertools.count(1)


@pytest.fixture
def name():
    return f"index-{next(_numbers)}"


@pytest.fixture(scope="session")
def dataset_id(api):
    """Synthetic men and women, ages 60–89, 1961–2020."""
    axes = {key: value for key, value in inline().items() if key in ("ages", "years")}
    populations = {
        sex: {key: value for key, value in inline(population=sex).items() if key not in axes}
        for sex in ("male", "female")
    }
    return api.post("/v1/datasets", axes | {"populations": populations}, 201)["id"]


@pytest.fixture
def index(api, name, dataset_id):
    """The path of a new Lee–Carter index of men aged 65–84, 1981–2000."""
    data = {"dataset_id": dataset_id, "population": "male", "age_range": [65, 84], "year_range": [1981, 2000]}
    api.post("/v1/indexes", {"name": name, "data": data, "model": {"type": "lee-carter"}}, 201)
    return f"/v1/indexes/{name}"


@pytest.fixture
def plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


@pytest.fixture
def secure(tmp_path):
    """An https server for 127.0.0.1, which is its own authority."""
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=mock")
    blank = x509.CertificateBuilder(
        name, name, key.public_key(), 1, datetime(2020, 1, 1), datetime(2120, 1, 1)
    )
    names = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    certificate, pem = (
        blank.add_extension(names, False).sign(key, hashes.SHA256()),
        serialization.Encoding.PEM,
    )
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (tmp_path / "mock.pem").write_bytes(certificate.public_bytes(pem) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "mock.pem")
    with MockServer(tls=context) as started:
        yield started

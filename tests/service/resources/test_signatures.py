"""Signatures, checked by PyJWT and by `kappakeep verify`."""

import json
import shutil
from base64 import urlsafe_b64encode
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest import mock

import jwt
import psycopg
import pytest
from cryptography.hazmat.primitives import serialization

from kappakeep_service.platform.backups.archive import opened
from kappakeep_service.platform.backups.restoring import load
from kappakeep_service.platform.backups.saving import save
from kappakeep_service.platform.signing import jws, key_files
from kappakeep_service.resources.publications import canonical
from tests.service.support import Api, checked, inline, start, years
from tests.service.verifying import download, move_a_kappa, rewrite, rewritten, run

MEN = "/v1/indexes/men"
CORRECTION = {"kind": "correction", "vintage": 2, "reason": "The deaths of 2001\nwere counted twice."}


class Publisher:
    def __init__(self, postgres, folder):
        self.url, self.key_file = postgres.create_database(), folder / "key.pem"
        self.kid = run("signing-key", "create", self.key_file).split()[0]

    @contextmanager
    def serving(self, signing=True):
        with start(self.url, signing_key_file=self.key_file if signing else None) as client:
            yield Api(client)

    def run(self, *line, status=0):
        environment = {"KAPPAKEEP_DATABASE_URL": self.url, "KAPPAKEEP_SIGNING_KEY_FILE": str(self.key_file)}
        return run("signing-key", *line, status=status, environment=environment)


def publish(api):
    request = {"name": "men", "data": inline((1981, 2000), (65, 84)), "model": {"type": "lee-carter"}}
    api.post("/v1/indexes", request, 201)
    api.post(f"{MEN}/years", years(2001), 201)
    api.post(f"{MEN}/statements", CORRECTION, 201)


def signer(api, path, query=""):
    """The key that PyJWT finds to have signed a document, as RFC 7515's appendix F has it."""
    header, detached, signature = api.get(f"{path}/signature{query}")["jws"].split(".")
    content = api.client.get(path).content
    token = f"{header}.{urlsafe_b64encode(content).decode().rstrip('=')}.{signature}"
    key = jwt.PyJWKSet.from_dict(api.get("/.well-known/jwks.json"))[jwt.get_unverified_header(token)["kid"]]
    assert (detached, jwt.PyJWS().decode(token, key.key, ["EdDSA"])) == ("", content)
    return key.key_id


@pytest.fixture
def publisher(postgres, tmp_path):
    return Publisher(postgres, tmp_path)


@pytest.fixture(scope="module")
def signed(postgres, tmp_path_factory):
    publisher = Publisher(postgres, tmp_path_factory.mktemp("signed"))
    with publisher.serving() as api:
        publish(api)
        api.post(f"{MEN}/statements", {"kind": "cessation", "reason": "No more data."}, 201)
        api.post(f"{MEN}/vintages/2/fork", {"name": "fork"}, 201)
        yield publisher, api


@pytest.fixture
def folder(signed, tmp_path):
    return download(signed[1], "men", tmp_path / "men")


def test_the_thumbprint_is_that_of_rfc_8037():
    key = jws.PublicKey("11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo")
    assert key.kid == "kPrK_qmxVWaYVA9wwBF6Iuo3vVzz7TxHCTwXBygrS4k"


def test_another_library_verifies_every_kind_of_document(signed):
    publisher, api = signed
    for path in ("men/publications/1", "men/publications/latest", "men/statements/2", "fork/publications/2"):
        assert signer(api, f"/v1/indexes/{path}") == publisher.kid
    assert api.get(f"{MEN}/statements")["items"][0]["jws"] == api.get(f"{MEN}/statements/1/signature")["jws"]
    for path in ("publications/3/signature", "statements/3/signature", "publications/1/signature?kid=other"):
        assert api.get(f"{MEN}/{path}", 404)["code"].endswith("_not_found")


def test_the_public_keys_need_no_api_key(keyed):
    assert checked(keyed.get("/.well-known/jwks.json"), 200) == {"keys": []}


def test_sql_cannot_change_signatures_or_keys(signed):
    with psycopg.connect(signed[0].url, autocommit=True) as sql:
        for table in ("signatures", "public_keys", "withdrawn_keys"):
            with pytest.raises(psycopg.errors.RestrictViolation):
                sql.execute(f"DELETE FROM {table}")


def test_a_key_is_pinned_in_any_form_and_no_other_passes(signed, folder, tmp_path):
    publisher, api = signed
    public = key_files.load(publisher.key_file).public_key()
    forms = {
        "jwk": publisher.run("show").encode(),
        "jwks": api.client.get("/.well-known/jwks.json").content,
        "pem": public.public_bytes(
            serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
        ),
    }
    for name, content in forms.items():
        (tmp_path / name).write_bytes(content)
    for pin in (publisher.kid, *(tmp_path / name for name in forms)):
        assert "signed by a key that you pinned" in run("verify", folder, "--key", pin)
    assert "proves nothing about who signed" in run("verify", folder)
    assert "not signed by a pinned key" in run("verify", folder, "--key", "A" * 43, status=1)
    for mistake in ("", "short", publisher.key_file, folder / "men-1.json"):
        assert "--key is neither" in run("verify", folder, "--key", mistake, status=2)


def test_a_chain_that_is_rewritten_throughout_fails_a_pinned_key_or_hash(signed, folder, tmp_path):
    kid, sha256 = signed[0].kid, signed[1].get(f"{MEN}/publications/2")["sha256"]
    assert "the one that you expected" in run("verify", folder, "--sha256", sha256.upper())
    earlier = signed[1].get(f"{MEN}/publications/1")["sha256"]
    assert "hash of vintage 1" in run("verify", folder, "--sha256", earlier, status=1)
    run("verify", folder, "--sha256", "", status=2)

    rewrite(folder, move_a_kappa)
    assert "is about another document for vintage 2" in run("verify", folder, status=1)
    shutil.rmtree(folder / "statements")
    for file in folder.glob("signatures/*statements*"):
        file.unlink()
    assert "men/publications/1 is not what the key" in run("verify", folder, status=1)
    shutil.rmtree(folder / "signatures")
    assert "unsigned" in run("verify", folder)
    assert "has no signature" in run("verify", folder, "--key", kid, status=1)
    assert "not the one that you expected" in run("verify", folder, "--sha256", sha256, status=1)

    # The forger signs with a key of their own, under the publisher's kid.
    key_files.create(tmp_path / "forger.pem")
    forger = key_files.load(tmp_path / "forger.pem")
    (folder / "keys" / f"{kid}.jwk").write_text(json.dumps(jws.public(forger).jwk | {"kid": kid}))
    (folder / "signatures").mkdir()
    for n in (1, 2):
        header = {"kid": kid, "sub": f"men/publications/{n}", "iat": 0}
        token = jwt.PyJWS().encode((folder / f"men-{n}.json").read_bytes(), forger, "EdDSA", header)
        (folder / "signatures" / f"{n}.jws").write_text("..".join(token.split(".")[::2]))
    assert "lacks the public key" in run("verify", folder, "--key", kid, status=1)
    (tmp_path / "pin").write_text(signed[0].run("show"))
    assert "is not what the key" in run("verify", folder, "--key", tmp_path / "pin", status=1)


def test_a_damaged_signature_is_named(folder):
    file = min(folder.glob("signatures/*"))
    signature = file.read_text().split(".")[2]
    for header in (b"[]", b"{}", b'{"alg":"none","kid":"%s","sub":"a","iat":0}' % (b"A" * 43), b"\xff"):
        file.write_text(f"{urlsafe_b64encode(header).decode().rstrip('=')}..{signature}")
        assert f"{file.name} is damaged" in run("verify", folder, status=1)


def test_statements_are_announced_and_a_fork_inherits_its_corrections(signed, folder):
    publisher, api = signed
    _, correction, cessation, *_ = run("verify", folder).splitlines()
    assert correction.startswith("*** CORRECTION")
    assert correction.endswith("The deaths of 2001 were counted twice.")
    assert cessation.startswith("*** CESSATION")
    files = download(api, "fork", folder).glob("fork-*.json")
    report = run("verify", *files, "--key", publisher.kid, "--recompute")
    assert "inherited from 'men': vintage 2 is wrong" in report
    assert "CESSATION" not in report


def test_a_statement_cannot_be_changed_or_dropped(folder):
    first, second = sorted(folder.glob("statements/men/*"))
    for file, other, message in ((first, second, "does not follow"), (second, first, "is not what the key")):
        original, kept = file.read_bytes(), other.read_bytes()
        changed = json.loads(original) | {"reason": "Nothing much."}
        file.write_bytes(canonical.write(changed | {"sha256": canonical.digest(changed)}))
        assert message in run("verify", folder, status=1)
        file.unlink()
        assert "is missing" in run("verify", folder, status=1)
        file.write_bytes(original)
        assert other.read_bytes() == kept


def test_without_a_key_publishing_says_so_and_a_later_key_signs_it_all(publisher, tmp_path, caplog):
    with publisher.serving(signing=False) as api:
        publish(api)
        answer = api.client.post(f"{MEN}/years", json=years(2002))
        assert (answer.status_code, answer.headers["Publication-Signing"]) == (201, "unsigned")
        assert "men/publications/3 is unsigned" in caplog.text
        assert api.get(f"{MEN}/publications/3/signature", 404)["code"] == "unsigned"
        assert [each["signed"] for each in api.get(f"{MEN}/publications")["items"]] == [False] * 3
        folder = download(api, "men", tmp_path / "men")
        assert "unsigned" in run("verify", folder)

        with mock.patch.object(jws, "datetime", wraps=datetime) as clock:
            clock.now.return_value = datetime(2900, 1, 2, tzinfo=UTC)
            with publisher.serving() as signing:
                assert (
                    "Publication-Signing" not in signing.client.post(f"{MEN}/years", json=years(2002)).headers
                )
        assert "Signed 4 earlier documents of 'men'" in caplog.text
        assert [each["signed"] for each in api.get(f"{MEN}/publications")["items"]] == [True] * 3
        report = run("verify", download(api, "men", folder), "--key", publisher.kid)
        assert "Signed after issue: 4 of 4 documents, the last being men/statements/1 on 2900-01-02" in report


def test_a_rotation_reaches_a_running_service_and_a_leaked_key_is_withdrawn(publisher, tmp_path):
    old = publisher.kid
    with publisher.serving() as api:
        publish(api)
        folder, before = download(api, "men", tmp_path / "men"), api.get(f"{MEN}/vintages/2")
        assert "rotate` first" in publisher.run("withdraw", old, status=1)
        new = publisher.run("rotate").split()[0]
        assert api.get(f"{MEN}/vintages/2") == before
        for pin in (old, new):
            run("verify", download(api, "men", folder), "--key", pin)

        api.post(f"{MEN}/years", years(2002), 201)
        api.post(f"{MEN}/statements", CORRECTION, 201)
        assert [signer(api, f"{MEN}/publications/{n}") for n in (1, 3)] == [old, new]
        assert signer(api, f"{MEN}/publications/1", f"?kid={new}") == new
        assert new in run("verify", download(api, "men", folder), "--key", old, status=1)
        run("verify", folder, "--key", old, "--key", new)

        publisher.run("withdraw", "-" * 43, status=1)
        publisher.run("withdraw", old)
        assert [key["kid"] for key in api.get("/.well-known/jwks.json")["keys"]] == [new]
        assert signer(api, f"{MEN}/publications/1") == new
        assert [line.endswith(" -") for line in publisher.run("list").splitlines()[1:]] == [True, False]
        run("verify", download(api, "men", tmp_path / "afresh"), "--key", old, status=1)

        (tmp_path / f"key.pem.retired-{old}").replace(publisher.key_file)
        api.post(f"{MEN}/years", years(2003), 201)
        assert api.get(f"{MEN}/publications/4/signature", 404)["code"] == "unsigned"
        assert "has been withdrawn" in publisher.run("sign", status=1)


def test_a_backup_has_the_signatures_but_no_private_key(signed, publisher, tmp_path):
    save(signed[0].url, tmp_path / "backup.zip")
    with opened(tmp_path / "backup.zip") as (archive, manifest):
        everything = b"".join(map(archive.read, archive.namelist()))
        load(publisher.url, archive, manifest)
    secret = key_files.load(signed[0].key_file).private_bytes_raw()
    pem = signed[0].key_file.read_bytes().splitlines()[1]
    for form in (secret, secret.hex().encode(), urlsafe_b64encode(secret)[:40], pem):
        assert form not in everything
    with publisher.serving() as api:
        assert signer(api, f"{MEN}/publications/2") == signed[0].kid
        assert signer(api, f"{MEN}/publications/2", f"?kid={publisher.kid}") == publisher.kid


def test_what_is_changed_in_the_database_is_refused_or_leaves_a_trace(publisher, caplog):
    with publisher.serving() as api, psycopg.connect(publisher.url, autocommit=True) as sql:
        publish(api)
        for table in ("publications", "statements", "signatures"):
            sql.execute(f"DROP TRIGGER immutable ON {table}")
        sql.execute("DELETE FROM statements; DELETE FROM signatures WHERE subject <> 'men/publications/1'")
        documents = [row[0] for row in sql.execute("SELECT document FROM publications ORDER BY vintage")]
        for number, content in enumerate(rewritten(documents, move_a_kappa), 1):
            sql.execute("UPDATE publications SET document = %s WHERE vintage = %s", (content, number))
        assert "'men' fails its checks, so it was not signed" in publisher.run("sign", status=1)
        api.get(f"{MEN}/publications/2/signature", 404)
        sql.execute("DELETE FROM signatures")
        assert "2 had no signature" in publisher.run("sign")

        api.get("/.well-known/jwks.json")
        planted = jws.PublicKey("B" * 43)
        sql.execute("INSERT INTO public_keys (kid, x) VALUES (%s, %s)", (publisher.kid[1:], planted.x))
        api.get("/.well-known/jwks.json")
        assert planted.kid in caplog.text


def test_the_service_checks_its_own_chain_and_finds_a_change(publisher):
    with publisher.serving() as api, psycopg.connect(publisher.url, autocommit=True) as sql:
        publish(api)
        first, last = (each["sha256"] for each in api.get(f"{MEN}/publications")["items"])
        found = api.get(f"{MEN}/verification?key={publisher.kid}&sha256={last.upper()}")
        assert found["verified"]
        assert ["CORRECTION" in line for line in found["report"]].count(True) == 1
        for query in (f"key={'A' * 43}", f"sha256={first}"):
            assert not api.get(f"{MEN}/verification?{query}")["verified"]
        for query in ("key=", "sha256=abc"):
            assert api.get(f"{MEN}/verification?{query}", 422)["code"] == "invalid_request"
        assert api.get("/v1/indexes/women/verification", 404)["code"] == "index_not_found"

        sql.execute("DROP TRIGGER immutable ON publications")
        documents = [row[0] for row in sql.execute("SELECT document FROM publications ORDER BY vintage")]
        for number, content in enumerate(rewritten(documents, move_a_kappa), 1):
            sql.execute("UPDATE publications SET document = %s WHERE vintage = %s", (content, number))
        assert not api.get(f"{MEN}/verification")["verified"]


def test_one_private_key_is_made_however_many_race(tmp_path):
    def make(_):
        return key_files.create(tmp_path / "key"), jws.public(key_files.load(tmp_path / "key"))

    with ThreadPoolExecutor(8) as pool:
        made, keys = zip(*pool.map(make, range(8)), strict=True)
    assert (sum(made), len(set(keys))) == (1, 1)
    assert [(file.name, file.stat().st_mode & 0o777) for file in tmp_path.iterdir()] == [("key", 0o600)]
    assert "never overwritten" in run("signing-key", "create", tmp_path / "key", status=1)
    assert "Cannot write" in run("signing-key", "create", tmp_path / "nowhere" / "key", status=1)


def test_a_key_that_cannot_be_read_is_refused_before_the_database_is_opened(tmp_path):
    (tmp_path / "text").write_text("not a key")
    for name, cause in (("missing", "No such file"), ("text", "not an Ed25519 private key")):
        environment = {"KAPPAKEEP_SIGNING_KEY_FILE": str(tmp_path / name)}
        assert cause in run("signing-key", "show", "--data-dir", tmp_path, status=1, environment=environment)

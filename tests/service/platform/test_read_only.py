"""A database that is made read-only, as some hosts do when its disk is nearly full."""

import psycopg

from kappakeep_service.platform.database.connection import migrate
from kappakeep_service.platform.signing import key_files
from tests.service.support import Api, bearer, start, years


def test_the_service_starts_on_it_says_so_and_writes_again_without_a_restart(postgres, tmp_path, caplog):
    migrate(url := postgres.create_database())
    key_files.create(key_file := tmp_path / "key.pem")
    headers, request = bearer(url, "publisher"), years(1991, 2000, name="men", model={"type": "lee-carter"})
    with psycopg.connect(url, autocommit=True) as sql:
        setting = f'ALTER DATABASE "{sql.info.dbname}" SET default_transaction_read_only ='
        sql.execute(f"{setting} on")
        with start(url, signing_key_file=key_file) as client:
            client.headers.update(headers)
            api = Api(client)
            assert "Earlier documents were not signed" in caplog.text
            assert api.get("/v1/indexes")["total"] == 0
            assert api.post("/v1/indexes", request, 503)["code"] == "database_read_only"
            assert "kappakeep_database_read_only 1.0" in client.get("/metrics").text
            sql.execute(f"{setting} off")
            api.post("/v1/indexes", request, 201)

import itertools
import os

import pytest

# Set before numpy loads, and inherited by every process that a test starts.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[variable] = "1"

# A developer's own settings must never point a test at a real database.
for variable in [name for name in os.environ if name.upper().startswith("KAPPAKEEP_")]:
    del os.environ[variable]


class Postgres:
    def __init__(self, url):
        self.url = url
        self._numbers = itertools.count(1)

    def create_database(self) -> str:
        """The URL of a new, empty database."""
        import psycopg

        name = f"test_{next(self._numbers)}"
        with psycopg.connect(self.url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url.replace("/postgres?", f"/{name}?")


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    """One embedded server for each test process, started when a test first asks for it."""
    import psycopg

    from kappakeep_service.platform.embedded import EmbeddedPostgres

    with EmbeddedPostgres(tmp_path_factory.mktemp("postgres")) as server:
        # No test crashes this server, so a commit need not wait for the disk.
        with psycopg.connect(server.url) as connection:
            connection.execute("ALTER ROLE ALL SET synchronous_commit = off")
        yield Postgres(server.url)

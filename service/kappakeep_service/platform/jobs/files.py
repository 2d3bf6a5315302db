"""A large file on its way to a worker, in pieces, since web processes and workers share only Postgres."""

from collections.abc import Iterator
from itertools import count
from uuid import UUID

import sqlalchemy as sa

from kappakeep.files.tables.file import Stream
from kappakeep_service.platform.database.connection import driver_of
from kappakeep_service.platform.jobs.tables import job_files

_READ = "SELECT contents FROM job_files WHERE job_id = %s AND position = %s"


def attach(connection: sa.Connection, job_id: UUID, file: Stream) -> None:
    """Add the job in the same transaction. The file goes when the job ends, however it ends."""
    for position, piece in enumerate(file.pieces()):
        connection.execute(job_files.insert(), {"job_id": job_id, "position": position, "contents": piece})


def attached(database: sa.Engine, job_id: UUID, name: str, size: int) -> Stream:
    """It stops short if the job ends meanwhile, and the job's outcome then stands."""

    def pieces() -> Iterator[bytes]:
        for position in count():
            with database.begin() as connection:
                row = driver_of(connection).execute(_READ, (job_id, position), binary=True).fetchone()
            if row is None:
                return
            yield row[0]

    return Stream(name, size, pieces)

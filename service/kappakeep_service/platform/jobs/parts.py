"""The parts of a job in Postgres."""

import json
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from kappakeep.core.work import Part
from kappakeep_service.platform.database.packing import pack, unpack
from kappakeep_service.platform.jobs.tables import job_parts
from kappakeep_service.platform.notices import stored


@dataclass(frozen=True)
class StoredPart:
    """One part's row, which is there until its job ends."""

    job_id: UUID
    number: int

    def count_attempt(self, connection: sa.Connection, change: int = 1) -> int:
        update = self._update().values(attempts=job_parts.c.attempts + change)
        return connection.scalar(update.returning(job_parts.c.attempts)) or 0

    def is_done(self, connection: sa.Connection) -> bool:
        done = sa.select(job_parts.c.contents.is_not(None)).filter_by(job_id=self.job_id, number=self.number)
        return bool(connection.scalar(done))

    def report(self, connection: sa.Connection, share: float) -> bool:
        """Record progress, and say whether the part is still wanted."""
        update = self._update().values(progress=sa.func.greatest(job_parts.c.progress, float(share)))
        return connection.execute(update).rowcount > 0

    def save(self, connection: sa.Connection, part: Part) -> None:
        # Python's JSON keeps NaN and infinity, which a part may hold although a result may not.
        contents = json.dumps({"facts": dict(part.facts), "arrays": list(part.arrays)})
        arrays = pack(part.arrays.values())
        connection.execute(self._update().values(progress=1, contents=contents, arrays=arrays))

    def _update(self) -> sa.Update:
        return job_parts.update().filter_by(job_id=self.job_id, number=self.number)


def load_if_complete(connection: sa.Connection, job_id: UUID) -> list[Part]:
    """Every part in order, or none while any is still to come."""
    own = job_parts.c.job_id == job_id
    if connection.scalar(sa.select(sa.exists().where(own, job_parts.c.contents.is_(None)))):
        return []
    query = sa.select(job_parts.c.contents, job_parts.c.arrays).where(own).order_by(job_parts.c.number)
    return [_restore(row.contents, row.arrays) for row in connection.execute(query)]


def _restore(text: str, packed: bytes) -> Part:
    contents = json.loads(text)
    return Part(
        dict(zip(contents["arrays"], unpack(packed), strict=True)), stored.with_notices(contents["facts"])
    )

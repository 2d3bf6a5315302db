"""Running one part of a job. A part may run twice; its job still ends once."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from functools import partial
from typing import Any

import sqlalchemy as sa

from kappakeep.core.errors import KappakeepError
from kappakeep.core.work import Part, Progress, Work, watching
from kappakeep_service.platform.acting import acting_as
from kappakeep_service.platform.database.failures import explained, is_outage, is_passing
from kappakeep_service.platform.jobs import parts, storage
from kappakeep_service.platform.jobs.kinds import KINDS
from kappakeep_service.platform.jobs.parts import StoredPart
from kappakeep_service.platform.web.problems import problem_for

MOST_ATTEMPTS = 5
SECONDS_TO_GIVE_UP = 0.5
_SECONDS_BETWEEN_REPORTS = 0.25


# Neither is an Exception, so that work which catches its own failures lets them through.
class Stopping(BaseException):
    """The worker is stopping, and leaves the part to another."""


class _Unwanted(BaseException):
    """The job was cancelled, or another of its parts failed."""


def run_part(
    database: sa.Engine, reporter: sa.Connection, part: StoredPart, stopping: Callable[[], bool]
) -> None:
    """Returning means that the part needs no more attention. After an exception it must be run again."""
    if owner := storage.owner(reporter, part.job_id):
        with acting_as(owner):
            _run(database, reporter, part, stopping)


def _run(
    database: sa.Engine, reporter: sa.Connection, part: StoredPart, stopping: Callable[[], bool]
) -> None:
    try:
        _Watch(reporter, part, stopping).over(partial(_attempt, database, part))
    except _Unwanted:
        pass
    except Stopping:
        part.count_attempt(reporter, -1)
        raise
    except Exception as error:
        if is_outage(error) or is_passing(error):
            raise
        with database.begin() as connection:
            storage.fail(connection, part.job_id, problem_for(explained(error, f"Job {part.job_id}")))


def _attempt(database: sa.Engine, part: StoredPart, progress: Progress) -> None:
    name, text = _begin(database, part)
    kind = KINDS[name]
    request = kind.request.model_validate_json(text)
    with kind.noting_refusal(database, request):
        with database.begin() as connection:
            work = kind.prepare(connection, request)
        progress(0)
        if found := _complete(database, part, work, progress):
            result = work.combine(found)
            progress(1)
            with database.begin() as connection:
                _hold(connection, part)
                storage.succeed(connection, part.job_id, kind.finish(connection, request, result))


def _begin(database: sa.Engine, part: StoredPart) -> tuple[str, str]:
    """The attempt is counted first, since work that kills its worker leaves no chance to do so later."""
    with database.begin() as connection:
        _hold(connection, part)
        if part.count_attempt(connection) > MOST_ATTEMPTS:
            raise KappakeepError(
                "job_interrupted",
                f"The job was interrupted {MOST_ATTEMPTS} times, so it was given up. It may need more memory "
                "than a worker has, or more time than the database's statement_timeout or lock_timeout "
                "allows. Ask for less, and see the workers' logs.",
            )
        return storage.start(connection, part.job_id)


def _complete(database: sa.Engine, part: StoredPart, work: Work[Any], progress: Progress) -> list[Part]:
    """Do the part unless an earlier attempt did. Whoever stores the last one is given them all."""
    with database.begin() as connection:
        done = part.is_done(connection)
    found = None if done else work.run_part(part.number, progress)
    with database.begin() as connection:
        _hold(connection, part)
        if found is not None:
            part.save(connection, found)
        return parts.load_if_complete(connection, part.job_id)


def _hold(connection: sa.Connection, part: StoredPart) -> None:
    if not storage.hold_unfinished(connection, part.job_id):
        raise _Unwanted


class _Watch:
    """The work runs in a thread of its own, so that the worker hears of a cancellation in any step of it."""

    def __init__(self, reporter: sa.Connection, part: StoredPart, stopping: Callable[[], bool]) -> None:
        self._reporter, self._part, self._stopping = reporter, part, stopping
        self._share = 0.0
        self._is_over = False

    def over(self, work: Callable[[Progress], None]) -> None:
        """Work that is given up stops when it next reports. It is not waited for if that takes long."""
        thread = ThreadPoolExecutor(1, "part")
        running = thread.submit(copy_context().run, self._do, work)
        thread.shutdown(wait=False)
        try:
            while wait([running], _SECONDS_BETWEEN_REPORTS).not_done:
                if self._stopping():
                    raise Stopping
                if not self._part.report(self._reporter, self._share):
                    raise _Unwanted
        except BaseException:
            self._is_over = True
            wait([running], SECONDS_TO_GIVE_UP)
            raise
        running.result()

    def _do(self, work: Callable[[Progress], None]) -> None:
        with watching(lambda _: self._note(0)):
            work(self._note)

    def _note(self, share: float) -> None:
        if self._is_over:
            raise _Unwanted
        self._share = max(self._share, share)

"""Workers in the test's own process, which start at once and know the kinds of job that it declares."""

import threading
from contextlib import contextmanager

from kappakeep_service.platform.database.connection import connect
from kappakeep_service.platform.jobs.worker import work
from kappakeep_service.resources.discovery import resource_routers
from tests.support.processes import wait_until


@contextmanager
def working(database_url, count=1, chores=()):
    resource_routers()  # Importing a resource registers its kinds of job.
    database, stop = connect(database_url), threading.Event()
    threads = [threading.Thread(target=work, args=(database, stop, chores)) for _ in range(count)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stop.set()
        for thread in threads:
            thread.join()
        database.dispose()


def finished(client, accepted):
    """The job that a 202 response names, once it has ended."""
    assert accepted.status_code == 202, accepted.text[:1000]

    def ended():
        job = client.get(accepted.headers["Location"]).json()
        return job["finished_at"] and job

    return wait_until(ended, "the job ends")

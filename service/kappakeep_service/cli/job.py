"""`kappakeep job`."""

import sys
import time
from typing import Annotated, Any

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, CommandError, Exit, Key, Url, refuse
from kappakeep_service.cli.printing import AsJson, show

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Follow the jobs of a running service.")

_PAUSE_SECONDS = 0.5
_LONGEST_OUTAGE_SECONDS = 120


@app.command(epilog=EXIT_CODES)
def wait(
    job_id: Annotated[str, typer.Argument(help="The job's id, or its Location.")],
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Show a job's progress until it ends, and then its result."""
    client = Client(url, key)
    job = client.call("GET", "jobs", job_id.rpartition("/")[2])
    show(result_of(client, job), job["kind"], as_json)


def answer_to(client: Client, method: str, *path: object, **options: Any) -> Any:
    """What a route answers, whether directly or through a job."""
    status, document, _ = client.send(method, *path, **options)
    return result_of(client, document) if status == 202 else document


def result_of(client: Client, job: Any) -> Any:
    """Wait for a job, with a progress bar."""
    with typer.progressbar(length=100, label=job["kind"], file=sys.stderr) as bar:
        shown = 0
        while True:
            percent = max(int(100 * job["progress"]), shown)
            bar.update(percent - shown)
            shown = percent
            if job["finished_at"]:
                break
            job = _next_state(client, job["id"])
    if job["error"]:
        refuse(job["error"])
    if job["status"] == "cancelled":
        raise CommandError(Exit.FAILED, "The job was cancelled.")
    return job["result"]


def _next_state(client: Client, job_id: str) -> Any:
    """A job outlives a restart of the service, so the wait does too."""
    deadline = time.monotonic() + _LONGEST_OUTAGE_SECONDS
    while True:
        time.sleep(_PAUSE_SECONDS)
        try:
            return client.call("GET", "jobs", job_id)
        except CommandError as error:
            if error.status != Exit.UNAVAILABLE or time.monotonic() > deadline:
                raise

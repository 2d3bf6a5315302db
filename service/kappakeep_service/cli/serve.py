"""`kappakeep serve`."""

import socket
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from kappakeep_service.cli.loading import loading
from kappakeep_service.cli.options import DEFAULT_DATA_DIR, DataDir
from kappakeep_service.cli.signals import StopSignals
from kappakeep_service.cli.supervisor import Children, supervising, workers

_RESERVED_CONNECTIONS, _WORKER_CONNECTIONS = 2, 8
# Windows cannot hand a socket to a child in this way.
_MOST_WEB_PROCESSES = 1 if sys.platform == "win32" else 64


def serve(
    demo: Annotated[
        bool, typer.Option("--demo", help="Load synthetic examples, and an index `demo`.")
    ] = False,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")] = 8000,
    data_dir: DataDir = DEFAULT_DATA_DIR,
    web_processes: Annotated[
        int, typer.Option(min=1, max=_MOST_WEB_PROCESSES, help="How many processes answer on the port.")
    ] = 1,
) -> None:
    """Run the service and its workers, on an embedded Postgres unless KAPPAKEEP_DATABASE_URL is set."""
    signals = StopSignals()
    with loading():
        from kappakeep_service.cli import web
        from kappakeep_service.cli.database import open_for_publishing
        from kappakeep_service.cli.listener import is_loopback, listen
        from kappakeep_service.platform.logs import configure_logging
        from kappakeep_service.platform.settings import Settings

    configure_logging()
    settings = Settings()
    embedded = data_dir if settings.database_url is None else None
    with (
        listen(host, port) as listener,
        open_for_publishing(settings, data_dir, sole_server=True) as (url, key_file),
        ExitStack() as stack,
    ):
        working = workers(settings.workers)
        if web_processes > 1:
            _check_connections(url, web_processes, len(working))
        _say(f"Database: {f'embedded, in {embedded.absolute()}' if embedded else 'external'}")
        signals.exit_if_asked()
        _prepare(url, key_file, demo)
        found = {"database_url": url, "embedded_on_loopback": bool(embedded) and is_loopback(listener)}
        settings = settings.model_copy(update=found | {"signing_key_file": key_file})
        counting = [
            stack.enter_context(listen("127.0.0.1", 0)) for _ in range(web_processes * (web_processes > 1))
        ]
        others = Children(web.others(settings, listener, counting), url, key_file)
        server = web.server(settings, counting, 0, others.ask_to_stop)
        is_open = settings.may_be_keyless and not _has_keys(url)
        signals.hand_over(server.handle_exit)
        with supervising([others, Children(working, url, key_file)], embedded):
            _announce(listener, is_open)
            server.run(sockets=[listener])
    web.abandon_stuck_requests()


def _prepare(database_url: str, key_file: Path | None, demo: bool) -> None:
    from kappakeep_service.platform.database.connection import migrate

    with loading():
        from kappakeep_service.resources.publications.late_signing import start_signing

    migrate(database_url)
    start_signing(database_url, key_file)
    if demo:
        from kappakeep_service.demo import load_demo

        load_demo(database_url, key_file)


def _check_connections(database_url: str, web_processes: int, worker_count: int) -> None:
    from kappakeep.core.errors import KappakeepError
    from kappakeep_service.platform.database.connection import MOST_CONNECTIONS, transaction

    with transaction(database_url) as connection:
        allowed = int(connection.exec_driver_sql("SHOW max_connections").scalar_one())
    needed = web_processes * (MOST_CONNECTIONS + _RESERVED_CONNECTIONS) + worker_count * _WORKER_CONNECTIONS
    if needed > allowed:
        raise KappakeepError(
            "too_few_connections",
            f"{web_processes} web processes and the workers can open {needed} connections, and Postgres "
            f"allows {allowed}. Lower --web-processes or KAPPAKEEP_WORKERS, or raise max_connections.",
        )


def _has_keys(database_url: str) -> bool:
    from kappakeep_service.platform.access import keys
    from kappakeep_service.platform.database.connection import transaction

    with transaction(database_url) as connection:
        return bool(keys.every(connection))


def _announce(listener: socket.socket, is_open: bool) -> None:
    from kappakeep_service.cli.listener import url_of

    if is_open:
        _say(
            "No key is needed yet, so anyone who reaches this port can publish. Before you put a proxy or a "
            "tunnel in front of it, run `kappakeep keys create --role publisher`."
        )
    else:
        _say("Every /v1 route needs a key. Make one with `kappakeep keys create --role publisher`.")
    _say(f"Listening on {url_of(listener)} (the API is described at /docs). Press Ctrl-C to stop.")


def _say(message: str) -> None:
    typer.echo(message, err=True)

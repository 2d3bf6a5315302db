"""`kappakeep serve`."""

import os
import socket
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kappakeep_service.cli.loading import loading
from kappakeep_service.cli.options import DEFAULT_DATA_DIR, DataDir
from kappakeep_service.cli.signals import StopSignals
from kappakeep_service.cli.supervisor import supervising

if TYPE_CHECKING:
    from uvicorn import Server

    from kappakeep_service.platform.settings import Settings

_SECONDS_TO_FINISH_REQUESTS = 20


def serve(
    demo: Annotated[bool, typer.Option("--demo", help="Load a synthetic index named `demo`.")] = False,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 picks a free one.")] = 8000,
    data_dir: DataDir = DEFAULT_DATA_DIR,
) -> None:
    """Run the service and its workers, on an embedded Postgres unless KAPPAKEEP_DATABASE_URL is set."""
    signals = StopSignals()
    with loading():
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
    ):
        _say(f"Database: {f'embedded, in {embedded.absolute()}' if embedded else 'external'}")
        signals.exit_if_asked()
        _prepare(url, key_file, demo)
        found = {"database_url": url, "embedded_on_loopback": bool(embedded) and is_loopback(listener)}
        settings = settings.model_copy(update=found | {"signing_key_file": key_file})
        server = _server(settings)
        is_open = settings.may_be_keyless and not _has_keys(url)
        signals.hand_over(server.handle_exit)
        with supervising(url, key_file, settings.workers, embedded):
            _announce(listener, is_open)
            server.run(sockets=[listener])
    _abandon_stuck_requests()


def _prepare(database_url: str, key_file: Path | None, demo: bool) -> None:
    from kappakeep_service.platform.database.connection import migrate

    with loading():
        from kappakeep_service.resources.publications.late_signing import start_signing

    migrate(database_url)
    start_signing(database_url, key_file)
    if demo:
        from kappakeep_service.demo import load_demo

        load_demo(database_url, key_file)


@loading()
def _server(settings: "Settings") -> "Server":
    from uvicorn import Config, Server

    from kappakeep_service.app import create_app

    app = create_app(settings)
    return Server(
        Config(app, timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS, log_config=None, access_log=False)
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


def _abandon_stuck_requests() -> None:
    """Python would wait for ever for a request's thread, which could commit after its caller saw an error."""
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join(timeout=1)
            if thread.is_alive():
                os._exit(0)


def _say(message: str) -> None:
    typer.echo(message, err=True)

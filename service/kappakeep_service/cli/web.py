"""A web process: the first, which is `kappakeep serve` itself, or one of the others that it starts."""

import os
import socket
import sys
import threading
import time
from collections.abc import Callable, Sequence

from uvicorn import Config, Server

from kappakeep_service.cli.loading import loading
from kappakeep_service.cli.signals import StopSignals
from kappakeep_service.cli.supervisor import Child
from kappakeep_service.platform.logs import configure_logging
from kappakeep_service.platform.settings import Settings

_SECONDS_TO_FINISH_REQUESTS = 20
_SECONDS_TO_STOP = _SECONDS_TO_FINISH_REQUESTS + 2


@loading()
def server(
    settings: Settings, counting: Sequence[socket.socket], number: int, on_stop: Callable[[], object]
) -> Server:
    """If there are several, each tells the others its metrics on its own socket among `counting`."""
    from kappakeep_service.app import create_app

    class Telling(Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            on_stop()
            await super().shutdown(sockets)

    app = create_app(settings)
    if counting:
        app.state.metrics.share(counting, number)
    return Telling(
        Config(app, timeout_graceful_shutdown=_SECONDS_TO_FINISH_REQUESTS, log_config=None, access_log=False)
    )


def others(settings: Settings, listener: socket.socket, counting: Sequence[socket.socket]) -> list[Child]:
    descriptors = [each.fileno() for each in (listener, *counting)]
    shared = [str(each) for each in (int(settings.embedded_on_loopback), *descriptors)]
    return [
        Child("Web process", [__name__, str(number), *shared], _SECONDS_TO_STOP, descriptors=descriptors)
        for number in range(1, len(counting))
    ]


def abandon_stuck_requests() -> None:
    """Python would wait for ever for a request's thread, which could commit after its caller saw an error."""
    for thread in threading.enumerate():
        if thread is not threading.current_thread() and not thread.daemon:
            thread.join(timeout=1)
            if thread.is_alive():
                os._exit(0)


def _run(number: int, embedded_on_loopback: int, *descriptors: int) -> None:
    signals = StopSignals()
    configure_logging()
    listener, *counting = (socket.socket(proto=socket.IPPROTO_TCP, fileno=each) for each in descriptors)
    running = server(
        Settings(embedded_on_loopback=bool(embedded_on_loopback)), counting, number, lambda: None
    )
    threading.Thread(target=_follow_supervisor, args=(running,), daemon=True).start()
    signals.hand_over(running.handle_exit)
    running.run(sockets=[listener])
    abandon_stuck_requests()


def _follow_supervisor(running: Server) -> None:
    """Standard input closes however the supervisor dies. The port is then freed for the next one."""
    os.read(sys.stdin.fileno(), 1)
    running.should_exit = True
    time.sleep(_SECONDS_TO_STOP)
    os._exit(0)


if __name__ == "__main__":
    _run(*map(int, sys.argv[1:]))

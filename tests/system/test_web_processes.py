"""`kappakeep serve --web-processes`. Suspending one process sends every new connection to the other."""

import re
import signal
import socket

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.processes import Service, is_gone, suspended, wait_until

pytestmark = pytest.mark.sweep
FRESH = {"Connection": "close"}


def processes(service):
    first = psutil.Process(service.process.pid)

    def others():
        return [
            each
            for each in first.children()
            if not is_gone(each) and "kappakeep_service.cli.web" in each.cmdline()
        ]

    [second] = wait_until(others, "the second web process starts")
    return first, second


def ready(service):
    http = service.ready()
    http.headers.update(FRESH)
    http.get("/health/live")  # It closes the connection that was kept.
    return http


def by_process(http, name, **labels):
    samples = [
        each
        for family in text_string_to_metric_families(http.get("/metrics").text)
        for each in family.samples
    ]
    return {
        each.labels.get("process"): each.value
        for each in samples
        if each.name == name and labels.items() <= each.labels.items()
    }


def is_refused(port):
    with socket.socket() as caller:
        return caller.connect_ex(("127.0.0.1", port)) != 0


def test_both_answer_and_are_counted_and_one_that_dies_is_replaced(data_dir):
    with Service("--web-processes", "2", "--data-dir", data_dir) as service:
        http = ready(service)
        first, second = processes(service)
        for idle, count in ((first, 3), (second, 2)):
            with suspended([idle]):
                assert {http.get("/v1/fits").status_code for _ in range(count)} == {200}
                assert http.get("/v1/fits", headers={"Host": "example.com"}).status_code == 403
        for idle in (first, second):
            with suspended([idle]):
                assert by_process(http, "kappakeep_web_process_up")[str(int(idle is second))] == 0
        assert by_process(http, "kappakeep_requests_total", route="/v1/fits", status="200") == {
            "0": 2,
            "1": 3,
        }
        assert by_process(http, "kappakeep_database_up") == {None: 1}

        second.kill()
        wait_until(lambda: f"Web process {second.pid} ended" in service.output, "its end is noticed")
        assert http.get("/v1/fits").status_code == 200
        wait_until(lambda: by_process(http, "kappakeep_web_process_up") == {"0": 1, "1": 1}, "it is replaced")

        service.process.kill()
        port = http.base_url.port
        wait_until(lambda: is_refused(port), "the other follows the first, and frees the port")
    # The next start adopts the Postgres that was left, and stops it.
    with Service("--data-dir", data_dir) as service:
        service.ready()


def test_on_a_signal_none_takes_new_connections_and_each_finishes_its_request(data_dir):
    body = b'{"kind": "mortality", "ages": [60, 61], "rates": [0.01, 0.02]}'
    head = "POST /v1/tables HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    head += f"Expect: 100-continue\r\nContent-Length: {len(body)}\r\n\r\n"
    with Service("--web-processes", "2", "--data-dir", data_dir) as service:
        port, callers = ready(service).base_url.port, []
        for idle in processes(service):
            with suspended([idle]):
                callers.append(socket.create_connection(("127.0.0.1", port), timeout=120))
                callers[-1].sendall(head.encode())
                assert b" 100 " in callers[-1].recv(1000)
        started = service.descendants()
        service.process.send_signal(signal.SIGINT)
        wait_until(lambda: is_refused(port), "neither listens")
        for caller in callers:
            with caller:
                caller.sendall(body)
                assert re.match(rb"HTTP/1.1 20[01]", caller.recv(1000))
        assert service.process.wait(120) == 0
        assert all(map(is_gone, started))
        assert "Traceback" not in service.output


def test_each_needs_a_key_on_an_external_database(postgres):
    with Service(
        "--web-processes", "2", environment={"KAPPAKEEP_DATABASE_URL": postgres.create_database()}
    ) as service:
        http = ready(service)
        with suspended(processes(service)[:1]):
            assert http.get("/v1/fits").status_code == httpx.codes.UNAUTHORIZED


def test_more_than_postgres_has_connections_for_are_refused(data_dir):
    with Service("--web-processes", "4", "--data-dir", data_dir, workers=2) as service:
        assert "can open 104 connections, and Postgres allows 100" in service.refusal()

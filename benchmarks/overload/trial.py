"""Requests that are made ready beforehand, and what answering them costs the web process."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import httpx
import numpy as np
import orjson

import kappakeep as kk
from benchmarks.serving import Service, inline

LEE_CARTER = {"type": "lee-carter"}


@dataclass
class Usage:
    seconds: float = 0
    processor: float = 0
    """With that of any process that opened a workbook."""
    before: float = 0
    peak: float = 0
    """Resident megabytes."""


class Trial:
    """What the cases need is stored when it is first asked for."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{service.port}",
            headers={"Authorization": f"Bearer {service.key}", "Accept-Encoding": "identity"},
            limits=httpx.Limits(max_keepalive_connections=0),
            timeout=600,
            trust_env=False,
        )

    def get(self, path: str) -> httpx.Request:
        return self.http.build_request("GET", path)

    def post(self, path: str, body: object) -> httpx.Request:
        content = body if isinstance(body, bytes) else orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
        headers = {"Content-Type": "application/json"}
        return self.http.build_request("POST", path, content=content, headers=headers)

    def upload(self, path: str, content: bytes, **fields: str) -> httpx.Request:
        request = self.http.build_request("POST", f"{path}/upload", files={"file": content}, data=fields)
        request.read()
        return request

    def stored(self, request: httpx.Request) -> str:
        """The id of what the request makes, directly or as a job."""
        answer = self.http.send(request)
        if answer.is_error:
            raise RuntimeError(answer.text)
        if answer.status_code == 202:
            return str(self.http.get(self.service.wait_for(answer.json())).json()["result"]["id"])
        return str(answer.json()["id"])

    @contextmanager
    def measuring(self) -> Iterator[Usage]:
        usage, ended = Usage(before=self.service.megabytes()), threading.Event()

        def watch() -> None:
            while not ended.wait(0.005):
                usage.peak = max(usage.peak, self.service.megabytes())

        watcher = threading.Thread(target=watch, daemon=True)
        usage.peak, start, used = usage.before, time.perf_counter(), sum(self.service.process.cpu_times()[:4])
        watcher.start()
        yield usage
        ended.set()
        usage.seconds = time.perf_counter() - start
        usage.processor = sum(self.service.process.cpu_times()[:4]) - used

    @cached_property
    def country(self) -> dict[str, Any]:
        """Men of 0 to 100, from 1921 to 2020."""
        data = kk.synthetic_dataset((0, 100), (1921, 2020)).select("male")
        return {"dataset_id": self.stored(self.post("/v1/datasets", inline(data)))}

    @cached_property
    def fit_id(self) -> str:
        return self.stored(self.post("/v1/fits", {"data": self.country, "model": LEE_CARTER}))

    @cached_property
    def fit(self) -> str:
        return f"/v1/fits/{self.fit_id}"

    @cached_property
    def basis_id(self) -> str:
        fit = {"fit_id": self.fit_id}
        return self.stored(self.post("/v1/bases", {"base": fit, "improvements": fit, "risk": fit}))

    def valuing(self, rows: int, **options: object) -> httpx.Request:
        book_id = self.stored(self.upload("/v1/books", book(rows)))
        body = {"book_id": book_id, "basis_id": self.basis_id, "valuation_date": "2025-12-31"}
        return self.post("/v1/valuations", body | {"interest_rate": 0.03} | options)


Case = Callable[[Trial], httpx.Request]


def grid(populations: int, ages: int, years: int) -> dict[str, Any]:
    """Inline data of any size."""
    rates = np.exp(np.linspace(-7, -1, ages)[:, None] - np.linspace(0, 1, years))
    deaths = np.random.default_rng(0).poisson(1e5 * rates, (populations, ages, years)) + 0.25
    exposures = np.full((ages, years), 100_000.25)
    return {
        "ages": list(range(ages)),
        "years": list(range(2021 - years, 2021)),
        "populations": {f"p{n}": {"deaths": each, "exposures": exposures} for n, each in enumerate(deaths)},
    }


def book(rows: int) -> bytes:
    born = (np.datetime64("1935-01-01") + np.arange(10_007)).astype(str).tolist()
    lines = (f"M{n},{born[n % 10_007]},{1000 + n % 9973},12,R{n % 9}\n" for n in range(rows))
    return ("id,date_of_birth,amount,frequency,region\n" + "".join(lines)).encode()


def annuitants(rows: int) -> dict[str, Any]:
    return {"interest_rate": 0.03, "annuitants": [{"age": 60 + n % 30, "amount": 1} for n in range(rows)]}

"""A program written against the generated client. `check_generated_client.py` runs it."""

import importlib
import json
import math
import os
import re
import sys
import time
from datetime import date
from pathlib import Path

import httpx
from kappakeep_client import AuthenticatedClient, models
from kappakeep_client.api.backtests import create_backtest
from kappakeep_client.api.bases import create_basis
from kappakeep_client.api.books import create_book
from kappakeep_client.api.data import upload_dataset
from kappakeep_client.api.fits import create_fit
from kappakeep_client.api.indexes import append_years, create_index
from kappakeep_client.api.jobs import get_job
from kappakeep_client.api.projections import forecast
from kappakeep_client.api.publications import get_bundle
from kappakeep_client.api.valuations import create_valuation, get_valuation_workbook
from kappakeep_client.types import File

client = AuthenticatedClient(
    os.environ["KAPPAKEEP_URL"],
    os.environ["KAPPAKEEP_API_KEY"],
    raise_on_unexpected_status=True,
    timeout=httpx.Timeout(120),
    httpx_args={"trust_env": False},
)


def call(operation, status, kind, *path, **arguments):
    response = operation.sync_detailed(*path, client=client, **arguments)
    assert (response.status_code, type(response.parsed)) == (status, kind), response.content[:1000]
    return response.parsed


def result_of(job, kind):
    deadline = time.monotonic() + 120
    while not (job := call(get_job, 200, models.Job, str(job.id))).finished_at:
        assert time.monotonic() < deadline, job
        time.sleep(0.1)
    assert job.error is None, job.error
    return kind.from_dict(job.result.to_dict())


def do_the_main_job():
    files = {name: File(Path(f"{name}.txt").open("rb"), f"{name}.txt") for name in ("deaths", "exposures")}  # noqa: SIM115
    dataset = call(upload_dataset, 201, models.Dataset, body=models.Upload(**files))
    assert dataset.populations == ["female", "male", "total"]

    def men(*years):
        return models.StoredData(str(dataset.id), population="male", year_range=list(years))

    fit = call(create_fit, 201, models.Fit, body=models.NewFit(men(1961, 2019), model=models.CBD()))
    assert (type(fit.model), fit.diagnostics.converged) == (models.CBD, True)
    ahead = call(forecast, 200, models.Forecast, str(fit.id), body=models.ForecastOptions(horizon=5))
    assert ahead.years == [2020, 2021, 2022, 2023, 2024]
    assert ahead.intervals[0].lower[0][0] < ahead.rates[0][0] < ahead.intervals[0].upper[0][0]

    first = call(create_index, 201, models.Vintage, body=models.NewIndex(data=men(1961, 2000), name="men"))
    assert type(first.model) is models.Adaptive
    # A preview, the append itself, and a repeat.
    for status, dry_run in ((200, True), (201, False), (200, False)):
        body = models.NewYears(men(2001, 2001), dry_run=dry_run)
        second = call(append_years, status, models.Vintage, "men", body=body)
        assert (second.vintage, second.period["kappa"][:-1]) == (2, first.period["kappa"])
    assert call(get_bundle, 200, File, "men").payload.read(2) == b"PK"

    members = [models.NewBookMembersItem.from_dict({"age": age, "amount": 1000}) for age in (65, 75)]
    book = call(create_book, 201, models.Book, body=models.NewBook(members=members))
    basis = call(create_basis, 201, models.Basis, body=models.NewBasis(models.BaseRates(str(fit.id))))
    body = models.NewValuation(date(2025, 12, 31), str(book.id), str(basis.id), interest_rate=0.04)
    job = call(create_valuation, 202, models.Job, body=body, prefer="respond-async")
    direct = call(create_valuation, 201, models.Valuation, body=body)
    assert result_of(job, models.Valuation).best_estimate == direct.best_estimate
    assert math.isclose(direct.best_estimate, sum(direct.discounted_cash_flows))
    assert (direct.valuation_date, direct.total_amount) == (date(2025, 12, 31), 2000)
    assert call(get_valuation_workbook, 200, File, str(direct.id)).payload.read(2) == b"PK"

    body = models.NewBacktest([2008, 2009], 2, men(1961, 2019), models=[models.LeeCarter()])
    backtest = result_of(call(create_backtest, 202, models.Job, body=body), models.Backtest)
    assert backtest.models[0].measures.cells == 2 * 2 * len(dataset.ages)

    gap = call(append_years, 422, models.Problem, "men", body=models.NewYears(men(2005, 2005)))
    assert (gap.status, gap.code) == (422, "gap_in_years")


def read_every_example(description):
    """Each operation has a function, which gives each of its JSON answers the class of its schema."""
    for methods in description["paths"].values():
        for operation in methods.values():
            package = re.sub(r"\W", "_", operation["tags"][0].lower())
            module = importlib.import_module(f"kappakeep_client.api.{package}.{operation['operationId']}")
            for status, response in operation["responses"].items():
                for media_type, each in response.get("content", {}).items():
                    if media_type.endswith("json"):
                        answer = httpx.Response(int(status), json=each["example"])
                        parsed = module._parse_response(client=client, response=answer)
                        name = each["schema"]["$ref"].rpartition("/")[2].replace("_", "")
                        assert type(parsed).__name__ == name, (module, status, type(parsed))


do_the_main_job()
read_every_example(json.loads(Path(sys.argv[1]).read_bytes()))

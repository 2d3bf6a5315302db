"""The web application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi.middleware.cors import CORSMiddleware
from fastapi.routing import iter_route_contexts
from fastapi_offline import FastAPIOffline

import kappakeep as kk
from kappakeep_service.console import routes as console
from kappakeep_service.platform.access.gate import Gate
from kappakeep_service.platform.access.keyring import Keyring
from kappakeep_service.platform.database.connection import connect
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.platform.settings import Settings
from kappakeep_service.platform.web import description, idempotency, observing
from kappakeep_service.platform.web.compressing import Compressing
from kappakeep_service.platform.web.prefixing import Prefixing
from kappakeep_service.platform.web.problems import handle_errors
from kappakeep_service.platform.web.routing import is_guarded
from kappakeep_service.resources.discovery import resource_routers
from kappakeep_service.resources.examples import RESPONSES
from kappakeep_service.resources.health.checkup import Checkup
from kappakeep_service.resources.publications import unsigned

_DESCRIPTION = """
Mortality forecasts, annuity values and new-data-invariant mortality indexes.

Matrices are `[age][year]`, and `null` is a missing cell. Ranges are inclusive pairs. Unknown fields are
refused. Errors are `application/problem+json` with a stable `code`.

The example responses are real answers on synthetic data. Long lists in them are cut to their first
items, numbers are rounded, and ids, times, hashes and signatures are stand-ins.
"""
_READABLE_BY_PAGES = [
    "Content-Disposition",
    "ETag",
    "Location",
    "Scenario-Conventions",
    "Preference-Applied",
    "Retry-After",
    idempotency.REPLAYED,
    observing.HEADER,
    unsigned.HEADER,
]


def create_app(settings: Settings) -> FastAPI:
    """The database must already be migrated. Nothing connects to it until a request needs to."""
    app = FastAPIOffline(
        title="kappakeep",
        version=kk.__version__,
        description=_DESCRIPTION.strip(),
        redoc_url=None,
        # Swagger UI would otherwise send the description to a validator on the internet.
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        separate_input_output_schemas=False,
        lifespan=_lifespan,
    )
    if settings.database_url is None:
        raise ValueError("The settings have no database_url; start the embedded Postgres first, or set one.")
    _equip(app, settings, settings.database_url)
    _add_middleware(app, settings)
    handle_errors(app)
    for router in (*resource_routers(), console.router):
        app.include_router(router)
    _check_guarded(app)
    description.complete(app, RESPONSES)
    return app


def _equip(app: FastAPI, settings: Settings, database_url: str) -> None:
    state = app.state
    state.settings = settings
    state.database = connect(database_url, settings.signing_key_file)
    reserved = connect(database_url)  # For what must not wait while requests hold the whole pool.
    state.keyring = Keyring(reserved)
    state.gate = Gate(settings, state.keyring)
    state.idempotency = idempotency.Idempotency(state.database)
    state.metrics = Metrics()
    state.checkup = Checkup(reserved, state.metrics)


def _add_middleware(app: FastAPI, settings: Settings) -> None:
    if settings.signing_key_file is None:
        app.add_middleware(unsigned.Unsigned)
    app.add_middleware(Prefixing, prefix=settings.root_path)
    app.add_middleware(Compressing)
    app.add_middleware(observing.Observing, metrics=app.state.metrics)
    if settings.cors_origins:
        # Added last, so outermost: a page can then read a 500 or a 503 too.
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=_READABLE_BY_PAGES,
        )


def _check_guarded(app: FastAPI) -> None:
    for route in iter_route_contexts(app.routes):
        if is_guarded(route.path or "") and not getattr(route.original_route, "role", None):
            raise TypeError(f"{route.path} would need no key. Make its router with make_router.")


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.database.dispose()
    app.state.checkup.close()
    app.state.keyring.close()

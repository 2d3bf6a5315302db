"""Fetching an index's next year from the source that its schedule names, and staging it."""

import base64
import logging
import os
import threading
from collections.abc import Mapping
from contextlib import suppress
from urllib.parse import urlsplit

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.arrays import span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import warnings_of
from kappakeep.data.dataset import in_years
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.reader import dataset_in
from kappakeep.files.tables.file import File, members
from kappakeep.index.vintage import Vintage
from kappakeep_service.platform import limits, outbound
from kappakeep_service.platform.database import teams
from kappakeep_service.platform.database.failures import explained, is_outage
from kappakeep_service.platform.settings import Settings
from kappakeep_service.resources.datasets.resolving import Resolved, selection
from kappakeep_service.resources.indexes import operations, sources, storage, yearly
from kappakeep_service.resources.indexes.schemas import AppendOptions, Source

_SECONDS_A_FILE = 120
_CREDENTIALS = "KAPPAKEEP_SOURCE_"

_log = logging.getLogger(__name__)


def fetch_due(settings: Settings, database: sa.Engine) -> threading.Thread | None:
    """Start a thread for a source that is due, so that a slow one holds up no other. Any worker may."""
    with database.begin() as connection:
        attempt = sources.claim(connection)
    if attempt is None:
        return None
    fetching = threading.Thread(target=_fetch, args=(settings, database, attempt), daemon=True)
    fetching.start()
    return fetching


def _fetch(settings: Settings, database: sa.Engine, attempt: sources.Attempt) -> None:
    """An attempt that can record nothing is made again, as one whose worker died is."""
    try:
        _stage(database, attempt, _read(attempt.source, attempt.year, settings))
    except Exception as error:
        if is_outage(error):
            return
        failure = explained(error, f"Fetching for '{attempt.name}'")
        _log.warning("Fetching failed.", extra={"index": attempt.name, "code": failure.code})
        with suppress(sa.exc.SQLAlchemyError), database.begin() as connection:
            sources.note_failure(connection, attempt, failure)


def _read(source: Source, year: int, settings: Settings) -> kk.Dataset:
    headers, files = _authorisation(source.credentials), []
    for address in source.addresses(year).values():
        reply = outbound.call(
            "GET",
            address,
            settings.outbound_hosts,
            headers=headers,
            most_bytes=settings.max_body_bytes,
            seconds=_SECONDS_A_FILE,
        )
        parts = urlsplit(address)
        name = parts.path.rpartition("/")[2] or "the file"
        if not reply.ok:
            raise InputError("source_refused", f"{parts.hostname} answered {reply.status} for {name}.")
        # The limit holds for an archive's contents too.
        files.append(members(File(name, reply.content), settings.max_body_bytes))
    data = dataset_in(files, ReadOptions(**dict(source.options)))
    limits.check_data(len(data.ages), len(data.years), len(data.populations))
    if data.years[-1] < year:
        raise InputError("source_behind", f"The source has {span(data.years)}, and not yet {year}.")
    return data


def _authorisation(credentials: str | None) -> Mapping[str, str]:
    """The prefix keeps a publisher from having any other variable sent."""
    if credentials is None:
        return {}
    secret = os.environ.get(_CREDENTIALS + credentials, "").strip()
    if secret.startswith("Bearer ") and secret.isascii() and secret.isprintable():
        return {"Authorization": secret}
    if ":" in secret:
        return {"Authorization": f"Basic {base64.b64encode(secret.encode()).decode()}"}
    raise InputError(
        "credentials_missing",
        f"Set {_CREDENTIALS}{credentials} for every worker, to user:password or to Bearer and a token.",
    )


def _stage(database: sa.Engine, attempt: sources.Attempt, whole: kk.Dataset) -> None:
    """A later year in the files waits for its own date."""
    name, source = attempt.name, attempt.source
    with database.begin() as connection:
        latest = storage.load(connection, name)
    data = selection(whole, [source.population] if source.population else None, latest.vintage.data)
    if data.years[0] <= attempt.year:
        data = in_years(data, (int(data.years[0]), attempt.year))
    shocks = source.shock_years and tuple(
        year for year in source.shock_years if latest.vintage.years[0] <= year <= data.years[-1]
    )
    options = AppendOptions(revisions=source.revisions, shock_years=shocks)
    addition = operations.Addition(name, latest, Resolved(data), options)
    if not addition.new_years:
        return
    draft = addition.draft()
    with database.begin() as connection, teams.on_schedule(connection, name, attempt.by):
        storage.take_turn(connection, name)
        if not sources.still_wanted(connection, attempt, draft.vintage.data.sha256):
            return
        held = _draws_warning(draft.vintage, latest.vintage, data)
        preview = operations.rehearse(connection, addition, attempt.by, draft)
        yearly.keep(connection, addition, preview, attempt.by, "fetched", held)
    _log.log(
        logging.WARNING if held else logging.INFO, "Fetched and staged.", extra={"index": name, "held": held}
    )


def _draws_warning(new: Vintage, last: Vintage, data: kk.Dataset) -> bool:
    """A warning that the last vintage had too is about the model, unless it names the new year."""
    standing = {each.code for each in last.notices} - {each.code for each in data.notices}
    return any(each.code not in standing or new.years[-1] in each.years for each in warnings_of(new.notices))

"""/v1/datasets"""

from typing import Annotated

from fastapi import Body, Form, Query, Response, UploadFile
from pydantic import RootModel
from pydantic.json_schema import SkipJsonSchema

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.reader import dataset_in
from kappakeep_service.platform import limits
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.named import Name, NameFilter
from kappakeep_service.platform.web.forms import files_in, strict_form
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import (
    PAGE_SIZE,
    AppSettings,
    Database,
    Limit,
    Offset,
    make_router,
    respond,
)
from kappakeep_service.resources import examples
from kappakeep_service.resources.datasets import resolving, storage
from kappakeep_service.resources.datasets.previewing import preview
from kappakeep_service.resources.datasets.schemas import (
    Dataset,
    DatasetPreview,
    InlineData,
    InlinePopulations,
    NamedData,
    Surface,
)
from kappakeep_service.resources.index_lookup import IndexFilter

router = make_router("/v1/datasets", "Data")

Population = Annotated[str | None, Query(description="It may be left out when there is only one.")]


class NewDataset(RootModel[NamedData]):
    """Data in any of its forms, and optionally a `name`."""


class Upload(ReadOptions):
    """Two files or one. The other fields are needed only when an error names them."""

    deaths: UploadFile | SkipJsonSchema[None] = None
    """Such as Deaths_1x1.txt."""
    exposures: UploadFile | SkipJsonSchema[None] = None
    """Such as Exposures_1x1.txt."""
    file: UploadFile | SkipJsonSchema[None] = None
    """One file that holds both."""
    name: Name = None
    dry_run: bool = False
    """Show what was understood, and store nothing."""


@router.post(
    "",
    status_code=201,
    response_model=Dataset,
    responses=documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def create_dataset(
    body: Annotated[NewDataset, Body(openapi_examples=examples.DATASETS)], database: Database
) -> Response:
    """Store inline data, or a selection or combination of stored datasets."""
    with database.begin() as connection:
        if isinstance(body.root, InlineData | InlinePopulations):
            data = resolving.inline(body.root)
        else:
            data = resolving.resolve(connection, body.root).data
        return _created(storage.save(connection, data, body.root.name))


@router.post(
    "/upload",
    status_code=201,
    response_model=Dataset,
    responses={200: {"model": DatasetPreview, "description": "A dry run"}} | documented(400, 415),
    dependencies=[needs("analyst"), strict_form(Upload, "deaths", "exposures", "file")],
)
def upload_dataset(
    form: Annotated[Upload, Form(media_type="multipart/form-data")], database: Database, settings: AppSettings
) -> Response:
    """Read `deaths` and `exposures`, or one `file`. The sexes are named `female`, `male` and `total`."""
    options = form.model_dump(include=set(ReadOptions.model_fields))
    if form.deaths and form.exposures and not form.file:
        files = {"deaths": form.deaths, "exposures": form.exposures}
    elif form.file and not (form.deaths or form.exposures):
        files = {"file": form.file}
    else:
        raise InputError(
            "invalid_request", "Send two files, as deaths and exposures, or one that holds both, as file."
        )
    uploads = [files_in(upload, settings.max_body_bytes, field) for field, upload in files.items()]
    data = dataset_in(uploads, ReadOptions(**options))
    limits.check_data(len(data.ages), len(data.years), len(data.populations))
    if form.dry_run:
        return respond(preview(data, form.name))
    with database.begin() as connection:
        return _created(storage.save(connection, data, form.name))


@router.get("", response_model=Page[Dataset])
def list_datasets(
    database: Database,
    name: NameFilter = None,
    index: IndexFilter = None,
    limit: Limit = PAGE_SIZE,
    offset: Offset = 0,
) -> Response:
    """Newest first."""
    with database.begin() as connection:
        return respond(storage.page(connection, name, index, limit, offset))


@router.get("/{dataset_id}", response_model=Dataset, responses=documented(404))
def get_dataset(dataset_id: str, database: Database) -> Response:
    with database.begin() as connection:
        return respond(storage.describe(connection, dataset_id))


@router.get("/{dataset_id}/data", response_model=Surface, responses=documented(404))
def get_data(dataset_id: str, database: Database, population: Population = None) -> Response:
    """One population's deaths and exposures."""
    with database.begin() as connection:
        _, data = storage.load(connection, dataset_id)
    return respond(Surface.showing(data.surface(population)))


@router.delete(
    "/{dataset_id}", status_code=204, responses=documented(404, 409), dependencies=[needs("analyst")]
)
def delete_dataset(dataset_id: str, database: Database) -> None:
    """Delete a dataset that no index uses. Fits keep their own copy of the data."""
    with database.begin() as connection:
        storage.delete(connection, dataset_id)


def _created(dataset: Dataset) -> Response:
    return respond(dataset, 201, f"{router.prefix}/{dataset.id}")

"""/v1/valuations"""

from functools import partial
from typing import Annotated, Any, Literal

import sqlalchemy as sa
from fastapi import Body, Query, Request, Response
from fastapi.responses import HTMLResponse, StreamingResponse

from kappakeep_service.platform.access.roles import Caller, Identity, needs
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.errors import ForbiddenError
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.named import add_routes, created
from kappakeep_service.platform.web import formats
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Offset, make_router, respond
from kappakeep_service.resources import examples
from kappakeep_service.resources.valuations import downloads, operations, report, storage
from kappakeep_service.resources.valuations.assumptions import assumptions_of
from kappakeep_service.resources.valuations.schemas import (
    Between,
    Change,
    MemberValue,
    NewValuation,
    Valuation,
)

router = make_router("/v1/valuations", "Valuations")

_ANALYST = [needs("analyst")]
_ERRORS = documented(404, 409)
_HTML: dict[int | str, dict[str, Any]] = {200: {"description": "The report"}}


@router.post(
    "",
    status_code=201,
    response_model=Valuation,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=_ANALYST,
)
def create_valuation(
    body: Annotated[NewValuation, Body(openapi_examples=examples.VALUATIONS)], jobs: Jobs
) -> Response:
    """Value a book on a basis, and store the result. A large one is a job."""
    return jobs.answer(operations.VALUATION, body, partial(created, router))


def _as_seen_by(connection: sa.Connection, valuation_id: str, caller: Identity) -> Valuation:
    return storage.describe(connection, valuation_id, personal=caller.has("analyst"))


add_routes(router, storage.VALUATIONS, describe=_as_seen_by)


@router.get(
    "/{valuation_id}/members",
    response_model=Page[MemberValue],
    responses={200: {"content": formats.CSV_CONTENT}} | _ERRORS,
    dependencies=_ANALYST,
)
def list_member_values(
    valuation_id: str,
    request: Request,
    database: Database,
    limit: Annotated[
        int | None, Query(ge=1, le=10_000, description=f"By default {PAGE_SIZE}, or in CSV all of them.")
    ] = None,
    offset: Offset = 0,
    format: Annotated[Literal["json", "csv"] | None, Query(description=formats.FORMAT_HELP)] = None,
) -> Response:
    """Each row's value, in the book's order."""
    in_csv = formats.wants_csv(format, request.headers.get("accept", "").lower())
    rows = slice(offset, None if in_csv and limit is None else offset + (limit or PAGE_SIZE))
    claim(Cost(streamed=in_csv))
    with database.begin() as connection:
        ids, values, total = storage.members(connection, valuation_id, rows)
    response: Response
    if in_csv:
        headers = formats.attachment("members.csv")
        response = StreamingResponse(downloads.in_csv(ids, values), headers=headers, media_type="text/csv")
    else:
        items = [MemberValue(id=ids.at(row), value=value) for row, value in enumerate(values.tolist())]
        response = respond(Page[MemberValue](items=items, total=total))
    response.headers["Vary"] = "Accept"
    return response


@router.get("/{valuation_id}/workbook", response_class=Response, responses=formats.WORKBOOK | _ERRORS)
def get_valuation_workbook(
    valuation_id: str,
    database: Database,
    caller: Caller,
    members: Annotated[
        bool, Query(description="Include each member's value, if they are not erased. It needs an analyst.")
    ] = True,
) -> Response:
    """The results, the inputs and the members' values, as xlsx."""
    with database.begin() as connection:
        valuation = storage.describe(connection, valuation_id, members and caller.has("analyst"))
        members = members and not valuation.erased
        if members and not caller.has("analyst"):
            raise ForbiddenError(
                "role_too_low",
                "The workbook holds members' values, which need the role 'analyst'. Add ?members=false for "
                "one without them.",
            )
        values = storage.members(connection, valuation_id)[:2] if members else None
        assumptions = assumptions_of(connection, valuation)
    sheets = downloads.sheets(valuation.as_json(), assumptions, values)
    return formats.in_workbook(f"valuation-{valuation.id}", sheets)


@router.get("/{valuation_id}/report", response_class=HTMLResponse, responses=_HTML | _ERRORS)
def get_valuation_report(valuation_id: str, database: Database) -> Response:
    """One page to print or to pass on. It holds no personal data, and loads nothing."""
    with database.begin() as connection:
        valuation = storage.describe(connection, valuation_id)
        assumptions = assumptions_of(connection, valuation)
    return HTMLResponse(report.page(valuation, assumptions), headers={"X-Content-Type-Options": "nosniff"})


@router.get(
    "/{valuation_id}/change", response_model=Change, responses=ACCEPTED | _ERRORS, dependencies=_ANALYST
)
def get_change(
    valuation_id: str,
    earlier: Annotated[str, Query(alias="from", description="The id of the earlier valuation.")],
    jobs: Jobs,
) -> Response:
    """Steps from an earlier valuation's best estimate to this one's. For large books it is a job."""
    return jobs.answer(operations.CHANGE, Between(from_id=earlier, to_id=valuation_id))

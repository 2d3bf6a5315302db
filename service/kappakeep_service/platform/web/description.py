"""What the OpenAPI description says beyond what FastAPI finds."""

from typing import Any

from fastapi import FastAPI

from kappakeep_service.platform.access.roles import Role
from kappakeep_service.platform.exports.layouts import tables_of
from kappakeep_service.platform.web import formats, idempotency
from kappakeep_service.platform.web.problems import Problem, documented

SECURITY_SCHEME = "key"
_BEARER = {
    "type": "http",
    "scheme": "bearer",
    "description": "A key from `kappakeep keys create`. A route's `x-role` is the role that it needs.",
}


def with_checks(options: dict[str, Any], role: Role, methods: set[str]) -> dict[str, Any]:
    """What the checks add to a route's OpenAPI description."""
    errors = documented(401, 403, 429)
    extra = {"security": [{SECURITY_SCHEME: []}], "x-role": role, **(options.get("openapi_extra") or {})}
    if methods & {"POST", "PUT", "PATCH"}:
        errors |= documented(413)
    if "POST" in methods:
        errors |= documented(409)
        extra["parameters"] = [*extra.get("parameters", []), idempotency.PARAMETER]
    responses = errors | (options.get("responses") or {})
    return {"responses": dict(sorted(responses.items(), key=str)), "openapi_extra": extra}


def with_formats(options: dict[str, Any], document: str) -> dict[str, Any]:
    """What CSV, or the lack of it, adds to a route's OpenAPI description."""
    responses, extra = options["responses"], options["openapi_extra"]
    if not tables_of(document):
        return {"responses": dict(sorted((responses | documented(406)).items(), key=str))}
    statuses = {options.get("status_code") or 200} | (responses.keys() & {200})
    csv = {status: responses.get(status, {}) | {"content": formats.CSV_CONTENT} for status in statuses}
    parameters = [*extra.get("parameters", []), *formats.described(document)]
    return {"responses": responses | csv, "openapi_extra": extra | {"parameters": parameters}}


def complete(app: FastAPI) -> None:
    """Add the key's scheme, and the error's schema, which FastAPI would list under application/json."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        description = generate()
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        description["components"]["schemas"] |= problem.pop("$defs") | {"Problem": problem}
        description["components"]["securitySchemes"] = {SECURITY_SCHEME: _BEARER}
        return description

    app.openapi = openapi  # type: ignore[method-assign]

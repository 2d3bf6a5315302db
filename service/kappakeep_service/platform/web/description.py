"""What the OpenAPI description says beyond what FastAPI finds."""

import asyncio
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from starlette.routing import Route
from starlette.types import Receive, Scope, Send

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
# Generated clients name their classes after schemas, so each needs a name of its own, and keeps it.
_NAMES = {
    "kappakeep_service__platform__named__schemas__Source": "NamedInput",
    "kappakeep_service__resources__indexes__schemas__Source": "DataSource",
    "kappakeep_service__resources__publications__schemas__Source": "Source",
    "kappakeep_service__resources__indexes__schemas__Change": "Change",
    "kappakeep_service__resources__valuations__schemas__Change": "ValuationChange",
    "ListedPublication": "PublicationSummary",
    "Page_ListedPublication_": "Page_PublicationSummary_",
}
_REFERENCE = re.compile(r'(?<="#/components/schemas/)[^"]+')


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


def complete(app: FastAPI, examples: Path) -> None:
    """`examples` is a JSON file of answers, each under a key such as `create_fit 201 text/csv`."""
    generate = app.openapi

    @cache
    def completed() -> dict[str, Any]:
        # FastAPI keeps what it generates, so this works on a copy.
        text = _REFERENCE.sub(lambda found: _NAMES.get(found[0], found[0]), json.dumps(generate()))
        description: dict[str, Any] = json.loads(text)
        _complete_components(description["components"])
        answers = json.loads(examples.read_bytes())
        for methods in description["paths"].values():
            for operation in methods.values():
                _complete_responses(operation, answers)
        return description

    app.openapi = completed  # type: ignore[method-assign]
    [route] = (each for each in app.routes if isinstance(each, Route) and each.path == app.openapi_url)
    answer = route.app

    async def answer_when_made(scope: Scope, receive: Receive, send: Send) -> None:
        """Making it takes seconds, for which FastAPI would stop every other request."""
        await asyncio.to_thread(completed)
        await answer(scope, receive, send)

    route.app = answer_when_made


def _complete_components(components: dict[str, Any]) -> None:
    """Add the key's scheme, and the error's schema, which FastAPI would list under application/json."""
    schemas = components["schemas"]
    for name in _NAMES.keys() & schemas.keys():
        schemas[_NAMES[name]] = schemas.pop(name) | {"title": _NAMES[name]}
    for schema in schemas.values():
        for field in schema.get("properties", {}).values():
            # Generators cannot make a default of one choice among several classes, and drop the route.
            if "discriminator" in field and isinstance(default := field.get("default"), dict):
                chosen = default[field["discriminator"]["propertyName"]]
                field["description"] = f"{field.get('description', '')} By default, `{chosen}`.".strip()
                del field["default"]
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    components["schemas"] = dict(sorted((schemas | problem.pop("$defs") | {"Problem": problem}).items()))
    components["securitySchemes"] = {SECURITY_SCHEME: _BEARER}


def _complete_responses(operation: dict[str, Any], answers: dict[str, Any]) -> None:
    for status, response in operation["responses"].items():
        if content := response.get("content"):
            # A generated client takes the first media type for the one that it will get.
            response["content"] = dict(
                sorted(content.items(), key=lambda each: each[0] != "application/json")
            )
            for media_type, each in content.items():
                if (key := f"{operation['operationId']} {status} {media_type}") in answers:
                    each["example"] = answers[key]

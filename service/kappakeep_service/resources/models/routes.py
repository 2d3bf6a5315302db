"""/v1/models"""

import inspect

from fastapi import Response

from kappakeep.models.base import Model
from kappakeep.models.registry import MODELS
from kappakeep_service.platform.web.routing import make_router, respond
from kappakeep_service.resources.models.schemas import ModelDescription, Models

router = make_router("/v1/models", "Fits")


@router.get("", response_model=Models)
def list_models() -> Response:
    """Each model's formula, its options, and what it supports."""
    return respond(Models(models=[_describe(model) for model in MODELS]))


def _describe(model: type[Model]) -> ModelDescription:
    # References lead into /openapi.json, which holds the schema of every model.
    options = model.model_json_schema(ref_template="/openapi.json#/components/schemas/{model}")["properties"]
    return ModelDescription(
        type=options.pop("type")["const"],
        description=inspect.getdoc(model) or "",
        formula=model.formula,
        options=options,
        supports=sorted(model.supports),
        own_dynamics=model.own_dynamics,
        usual_shock_years=list(model.usual_shock_years),
    )

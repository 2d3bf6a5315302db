"""Models as responses describe them."""

from typing import Any

from kappakeep_service.platform.documents import Document


class ModelDescription(Document):
    type: str
    description: str
    formula: str
    options: dict[str, dict[str, Any]]
    """The JSON Schema of each option, with its default."""
    supports: list[str]


class Models(Document):
    models: list[ModelDescription]

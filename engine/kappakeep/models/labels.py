"""Names for models that stand side by side."""

import json
from collections.abc import Sequence

from kappakeep.models.base import Model


def label_of(model: Model) -> str:
    """Its type, and the options that are not its defaults."""
    options = model.model_dump(mode="json", exclude_defaults=True, exclude={"type"})
    texts = [
        f"{key}={value if isinstance(value, str) else json.dumps(value)}" for key, value in options.items()
    ]
    return f"{model.type} ({', '.join(texts)})" if texts else model.type


def numbered(names: Sequence[str]) -> list[str]:
    """A name that is repeated gains its position."""
    return [name if names.count(name) == 1 else f"{name} #{i + 1}" for i, name in enumerate(names)]

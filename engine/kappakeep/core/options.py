"""The base of every set of options, which the library and the API share."""

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """Immutable, and strict about names, so that a misspelt option never passes silently."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

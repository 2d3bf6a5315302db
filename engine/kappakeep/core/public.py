"""What makes a function public: its options in its signature and its help, and a bar for its progress.

Options are defined once, as a pydantic class. Editors read no code that runs, so `kappakeep/__init__.pyi`
has the same signatures, and a test holds the two together.
"""

import inspect
import re
import sys
import textwrap
from collections.abc import Callable
from datetime import date
from functools import wraps
from inspect import Parameter
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, ParamSpec, TypeVar, Union, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel

from kappakeep.core.arguments import check_type
from kappakeep.core.frames import Frame
from kappakeep.core.progress_bar import progress_bar
from kappakeep.core.work import unwatched

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_PROGRESS = Parameter(
    "progress", Parameter.KEYWORD_ONLY, default=True, annotation="bool | Callable[[float], None]"
)
_ABOUT_PROGRESS = (
    "Long work shows a bar in a terminal or a notebook. Give False for none, or a function that is told the "
    "share done, from 0 to 1."
)
_ARRAY_LIKE = set(get_args(getattr(ArrayLike, "__value__", ArrayLike)))


def public(
    options: type[BaseModel] | None = None, nested: str = "Mapping[str, Any]"
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """`options` is the class that takes the function's `**options`, and `nested` the type of a set within."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        own = inspect.signature(function)
        shown: Any = _watched(function) if "progress" in own.parameters else function
        shown.__signature__ = _signature(own, options, nested)
        shown._options = options
        shown.__doc__ = _help(inspect.getdoc(function) or "", options, "progress" in own.parameters)
        return shown  # type: ignore[no-any-return]

    return decorate


def _watched(function: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(function)
    def call(*arguments: Any, progress: Any = True, **options: Any) -> Any:
        if callable(progress):
            return function(*arguments, progress=progress, **options)
        check_type("progress", progress, bool, "True, False or a function")
        # Only a user's own call has a bar, and not one that the service or another function makes.
        caller = sys._getframe(1).f_globals.get("__name__", "").partition(".")[0]
        if not progress or caller in ("kappakeep", "kappakeep_service"):
            return function(*arguments, progress=unwatched, **options)
        with progress_bar(function.__name__) as bar:
            return function(*arguments, progress=bar, **options)

    return call


def _names(options: type[BaseModel] | None) -> list[str]:
    """Those that are required, and then from the most particular to those that every calculation shares."""
    if options is None:
        return []
    declared = dict.fromkeys(name for kind in options.__mro__ for name in inspect.get_annotations(kind))
    names = [name for name in declared if name in options.model_fields]
    return sorted(names, key=lambda name: not options.model_fields[name].is_required())


def _signature(own: inspect.Signature, options: type[BaseModel] | None, nested: str) -> inspect.Signature:
    parameters = [
        each.replace(annotation=_written(each.annotation))
        for each in own.parameters.values()
        if each.kind is not each.VAR_KEYWORD and each.name != "progress"
    ]
    for name in (name for name in _names(options) if name not in own.parameters):
        assert options is not None
        field = options.model_fields[name]
        default = Parameter.empty if field.is_required() else field.default
        taken = _written(field.annotation, nested)
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=taken))
    parameters += [_PROGRESS] * ("progress" in own.parameters)
    return inspect.Signature(parameters, return_annotation=_written(own.return_annotation))


def _written(hint: Any, nested: str | None = None) -> str:
    """A type without its modules. For an option, which has `nested`, it is all that pydantic converts."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _written(parts[0], nested)
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, parts))}]"
    if origin in (Union, UnionType):
        # Before NumPy 2.5, ArrayLike is spelt out within a union.
        arrays = _ARRAY_LIKE if set(parts) >= _ARRAY_LIKE else set()
        return " | ".join(
            dict.fromkeys("ArrayLike" if each in arrays else _written(each, nested) for each in parts)
        )
    if hint is Frame:
        return "DataFrame | Series"
    if origin is np.ndarray:
        return "ndarray"
    if nested:
        if origin is tuple and parts[-1] is not ...:
            return f"Sequence[{_written(parts[0], nested)}]"
        if origin in (tuple, list):
            return f"Iterable[{_written(parts[0], nested)}]"
        if origin is dict:
            return f"Mapping[Any, {_written(parts[1], nested)}]"
        if hint is date:
            return "date | str"
        if isinstance(hint, type) and issubclass(hint, BaseModel):
            return f"Dynamics | {nested}" if hint.__name__ == "Dynamics" else nested
    if origin is not None:
        return f"{origin.__name__}[{', '.join(_written(each) for each in parts)}]"
    return "..." if hint is ... else "None" if hint is NoneType else str(getattr(hint, "__name__", hint))


def _help(own: str, options: type[BaseModel] | None, watched: bool) -> str:
    """The options are described before the example."""
    described = {name: _description(options, name) for name in _names(options) if options}
    described |= {"progress": _ABOUT_PROGRESS} if watched else {}
    entries = [
        f"{name}\n{textwrap.fill(text, 100, initial_indent='    ', subsequent_indent='    ')}"
        for name, text in described.items()
    ]
    text, prompt, example = own.partition("\n\n>>> ")
    sections = [text, *["\n".join(["Parameters\n----------", *entries])] * bool(entries)]
    return "\n\n".join(sections + [f"Examples\n--------\n>>> {example}"] * bool(prompt))


def _description(options: type[BaseModel], name: str) -> str:
    """A field that only changes its parent's default has the parent's words."""
    fields = (vars(kind).get("__pydantic_fields__", {}).get(name) for kind in options.__mro__)
    text = next((each.description for each in fields if each and each.description), "")
    hint = options.model_fields[name].annotation
    for kind in (hint, *get_args(hint)):
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            text += f" Its keys are {', '.join(key.removesuffix('_id') for key in kind.model_fields)}."
    return re.sub(r"\bnull\b", "None", " ".join(text.split()), flags=re.IGNORECASE)

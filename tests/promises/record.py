"""Record what this version offers to programs: its routes, its commands and its library.

    .venv/bin/python -m tests.promises.record

Run it once for each release, and never change an earlier release's folder.
"""

import dataclasses
import gzip
import inspect
import json
import typing
from pathlib import Path

import typer
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

import kappakeep as kk
from kappakeep_service.cli import app

ROOT = Path(__file__).parents[2]
FOLDER = Path(__file__).parent / "releases"
REQUIRED = "(required)"

# Of these classes the manual promises only some attributes. Of a result it promises every field.
ATTRIBUTES = {
    "ComposedBasis": "name populations within_year notices notes",
    "Surface": "ages years deaths exposures weights exposure_type open_age rates observed central_exposures "
    "initial_exposures cohorts select",
    "Dataset": "populations ages years notes notices sha256 surface select",
    "Fit": "model data ages years cohorts shock_years parameters intervals diagnostics notes notices rates",
    "Vintage": "number keep window data years period fit notes notices",
    "NoTrend": "degree",
    "Inputs": "",
    "Book": "size name as_of total_amount notices notes",
    "Curve": "name maturities spot_rates discounts notices notes",
}
SHOWING = ["to_frame", "plot", "summary"]
MADE_BY_THE_LIBRARY = ("Fit", "Vintage")


def library():
    """For a call such as `annuity()`, its arguments with their defaults; for `annuity().mean`, None."""
    found = {}
    for name in kk.__all__:
        value = getattr(kk, name)
        if not isinstance(value, type):
            found |= _function(name, value)
        elif issubclass(value, Exception):
            bases = [base.__name__ for base in value.__mro__]
            found |= dict.fromkeys(f"{name} is a {base}" for base in bases)
        else:
            found |= _attributes(name, value)
            if name not in MADE_BY_THE_LIBRARY:
                found[f"{name}()"] = _arguments(value)
    return found


def _function(path, function):
    found = {f"{path}()": _arguments(function)}
    if options := getattr(function, "_options", None):
        found |= _nested_options(f"{path}(", options)
    return found | _result(f"{path}()", typing.get_type_hints(function)["return"])


def _arguments(function):
    """Those that can be given by position come first, and are numbered."""
    if isinstance(function, type) and issubclass(function, BaseModel):
        return _fields(function)
    found = {}
    for number, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "progress":
            default = REQUIRED if each.default is each.empty else to_jsonable_python(each.default)
            found[each.name if each.kind is each.KEYWORD_ONLY else f"{number}: {each.name}"] = default
    return found


def _fields(options):
    return {
        name: REQUIRED if field.is_required() else to_jsonable_python(field.default)
        for name, field in options.model_fields.items()
    }


def _nested_options(path, options):
    return {
        f"{path}{name})": _fields(kind)
        for name, field in options.model_fields.items()
        for kind in _classes(field.annotation)
        if issubclass(kind, BaseModel)
    }


def _classes(hint):
    origin = typing.get_origin(hint) or hint
    own = [origin] if isinstance(origin, type) and origin.__module__.startswith("kappakeep.") else []
    return own + [kind for part in typing.get_args(hint) for kind in _classes(part)]


def _result(path, hint):
    kinds = [kind for kind in _classes(hint) if kind.__name__ not in kk.__all__]
    return {key: value for kind in kinds for key, value in _attributes(path, kind).items()}


def _attributes(path, kind):
    if issubclass(kind, BaseModel):
        return dict.fromkeys(f"{path}.{name}" for name in kind.model_fields)
    hints = typing.get_type_hints(kind, localns=vars(kk)) if dataclasses.is_dataclass(kind) else {}
    public = [name for name in [*hints, *dir(kind)] if not name.startswith("_")]
    found = {}
    for name in set(public) & set(ATTRIBUTES.get(kind.__name__, " ".join(public)).split() + SHOWING):
        member = getattr(kind, name, None)
        if inspect.isfunction(member):
            found[f"{path}.{name}()"] = _arguments(member)
        else:
            hint = typing.get_type_hints(member.fget)["return"] if isinstance(member, property) else None
            found |= {f"{path}.{name}": None} | _result(f"{path}.{name}", hints.get(name, hint))
    return found


def commands(command=None, path="kappakeep"):
    """For each command, its arguments and flags with their defaults, and the variables that can set them."""
    command = command or typer.main.get_command(app)
    own = {}
    for each in command.params:
        default = "(this user's folder)" if isinstance(each.default, Path) else each.default
        default = REQUIRED if each.required else to_jsonable_python(default)
        if each.param_type_name == "argument":
            own[f"{sum(':' in name for name in own)}: {each.name}"] = default
        else:
            own |= dict.fromkeys([*each.opts, *each.secondary_opts], default)
        own |= {f"${each.envvar}": None} if each.envvar else {}
        own |= dict.fromkeys(
            f"{each.opts[0]}={value}" for value in _literals(each.type_descriptor.annotation)
        )
    found = {path: own}
    for name, each in getattr(command, "commands", {}).items():
        found |= commands(each, f"{path} {name}")
    return found


def _literals(hint):
    parts = typing.get_args(hint)
    return parts if typing.get_origin(hint) is typing.Literal else sum(map(_literals, parts), ())


def main():
    folder = FOLDER / kk.__version__
    folder.mkdir(parents=True)
    for name, record in (("library", library()), ("commands", commands())):
        lines = [f"{json.dumps(key)}: {json.dumps(record[key])}" for key in sorted(record)]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    description = (ROOT / "openapi" / "openapi.json").read_bytes()
    (folder / "openapi.json.gz").write_bytes(gzip.compress(description, mtime=0))


if __name__ == "__main__":
    main()

"""Write the signatures that editors read, after a change to a public function or to its options.

.venv/bin/python -m tests.support.stub
"""

import ast
import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import kappakeep as kk
from kappakeep.core.frames import Frame

PATH = Path(kk.__file__).with_suffix(".pyi")
HEAD = """\
# Written by `python -m tests.support.stub`, for editors and type checkers. Do not edit.

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike
from pandas import DataFrame, Series
"""


def is_written_out(value):
    """The rest have all their arguments in their source."""
    if not inspect.isfunction(value):
        return False
    return hasattr(value, "__wrapped__") or bool(value.__code__.co_flags & inspect.CO_VARKEYWORDS)


def definition(name):
    signature = inspect.signature(getattr(kk, name))
    parts = []
    for each in signature.parameters.values():
        parts += ["*"] * (each.kind is each.KEYWORD_ONLY and "*" not in parts)
        plain = re.fullmatch(r"[^A-Z]*|None|True|False", text := repr(each.default))
        default = "" if each.default is each.empty else f" = {text if plain else '...'}"
        parts.append(f"{each.name}: {each.annotation.replace('Series', 'Series[Any]')}{default}")
    return f"def {name}({', '.join(parts)}) -> {signature.return_annotation}: ..."


def classes(hint):
    own = [hint] if isinstance(hint, type) and hint.__module__.startswith("kappakeep.") else []
    return own + [kind for part in typing.get_args(hint) for kind in classes(part)]


def stub():
    functions = [name for name in kk.__all__ if is_written_out(getattr(kk, name))]
    hints = [hint for name in functions for hint in typing.get_type_hints(getattr(kk, name)).values()]
    named = {kind for hint in hints for kind in classes(hint)} - {Frame}
    named |= {getattr(kk, name) for name in kk.__all__ if name not in functions}
    imports = sorted(f"from {each.__module__} import {each.__name__}" for each in named)
    return "\n".join(
        [HEAD, *imports, "__version__: str", f"__all__ = {kk.__all__}", *map(definition, functions)]
    )


def meaning(text):
    """Without the layout, the order of imports or those of the standard library, which ruff settles."""
    found = []
    for node in ast.parse(text).body:
        if not isinstance(node, ast.ImportFrom):
            found.append(ast.unparse(node))
        elif node.module.startswith("kappakeep"):
            found += [f"{node.module}.{each.name}" for each in node.names]
    return set(found)


if __name__ == "__main__":
    PATH.write_text(stub(), encoding="utf-8")
    for command in (["check", "--fix-only"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *command, "--quiet", PATH], check=True)

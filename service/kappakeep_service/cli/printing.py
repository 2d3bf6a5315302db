"""How a command prints its result: a summary for a person at a terminal, and JSON for a program."""

import codecs
import io
import json
import shutil
import sys
import textwrap
import unicodedata
from typing import Annotated, Any

import typer

from kappakeep_service.cli.client import say
from kappakeep_service.cli.summaries import Summary, summarise
from kappakeep_service.platform.exports.shapes import Json, Table, warnings_in

AsJson = Annotated[
    bool,
    typer.Option("--json", envvar="KAPPAKEEP_JSON", help="Print the whole result as JSON, as to a pipe."),
]

_WIDEST, _MOST_ROWS = 110, 10
_SPELLINGS = {"–": "-", "−": "-", "—": "-", "…": "...", "×": "x", "’": "'", "‘": "'", "±": "+/-"}


def show(document: Json, kind: str, as_json: bool) -> None:
    """`kind` is a noun such as `book`, or a kind of job. Whatever reads standard error gets the warnings."""
    warnings = [f"[{each['code']}] {each['message']}" for each in warnings_in(document)]
    as_json = as_json or not sys.stdout.isatty()
    if as_json or not sys.stderr.isatty():
        for each in warnings:
            say(each)
    if as_json:
        typer.echo(json.dumps(document, indent=2))
    else:
        print(text(warnings, summarise(document, kind)), flush=True)


def text(warnings: list[str], summary: Summary) -> str:
    facts = {label: _cell(value) for label, value in summary.facts.items() if value not in (None, "", [])}
    margin = max(map(len, facts), default=0) + 2
    blocks = [
        [_wrapped("Warning: ", each, 2) for each in warnings],
        [_wrapped("", summary.title), *(_wrapped(f"  {k:{margin}}", value) for k, value in facts.items())],
        *(_rows(table, summary.whole) for table in summary.tables),
        [_wrapped("- ", each) for each in summary.notes],
        [_wrapped("", summary.footer)],
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _wrapped(lead: str, words: str, indent: int | None = None) -> str:
    """An id or a hash is never broken, so that it can be copied."""
    return textwrap.fill(
        _cell(words),
        min(shutil.get_terminal_size().columns, _WIDEST),
        initial_indent=lead,
        subsequent_indent=" " * (indent or len(lead)),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _rows(table: Table, whole: bool) -> list[str]:
    """Numbers are set to the right. A long table is shown by its ends."""
    columns = []
    for heading, values in table.items():
        is_cut = not whole and len(values) > _MOST_ROWS
        shown = [*values[:3], "…", *values[-5:]] if is_cut else values
        cells = [_cell(each) for each in (heading.replace("_", " "), *shown)]
        pad = str.rjust if any(isinstance(each, int | float) for each in values) else str.ljust
        if any(each is not None for each in values):
            columns.append([pad(each, max(map(len, cells))) for each in cells])
    return [f"  {'  '.join(row)}".rstrip() for row in zip(*columns, strict=True)]


def _cell(value: Any) -> str:
    """Six significant figures, and every figure before the point. No name can redraw the terminal."""
    if value is None:
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 99_999 < abs(value) < 1e15 else f"{value + 0.0:,.6g}"
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "".join(each if each.isprintable() else " " for each in str(value))


def spell_what_cannot_be_encoded() -> None:
    """On a terminal without Greek, γ is then `gamma`, and neither an escape nor an error."""
    codecs.register_error("spelled", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(errors="spelled")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    if (name := unicodedata.name(character, "")).startswith("GREEK"):
        return name.partition(" WITH ")[0].split()[-1].lower().replace("lamda", "lambda"), error.start + 1
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLINGS.get(character, plain or "?"), error.start + 1

"""`kappakeep book`"""

import json
from typing import Annotated

import typer

from kappakeep_service.cli.client import DEFAULT_URL, EXIT_CODES, Client, CommandError, Exit, Key, Url, say
from kappakeep_service.cli.named import Name, Upload, Which, commands_for, id_of, upload_to
from kappakeep_service.cli.printing import AsJson

app = commands_for("book", "books")

_Several = list[str] | None


@app.command(epilog=EXIT_CODES)
def upload(
    file: Upload,
    name: Name = None,
    as_of: Annotated[str | None, typer.Option(metavar="DATE", help="The date of any ages.")] = None,
    column: Annotated[
        _Several, typer.Option(metavar="FIELD=HEADING", help="As in amount=Pension. Repeat it.")
    ] = None,
    label: Annotated[
        _Several, typer.Option(metavar="HEADING", help="A column that is only a label. Repeat it.")
    ] = None,
    code: Annotated[
        _Several, typer.Option(metavar="FIELD:CODE=MEANING", help="As in sex:1=male. Repeat it.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(help="dmy, mdy or ymd.")] = None,
    century: Annotated[int | None, typer.Option(help="1900 or 2000, for years that could be either.")] = None,
    decimal: Annotated[str | None, typer.Option(help="point or comma.")] = None,
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook.")] = None,
    url: Url = DEFAULT_URL,
    key: Key = None,
    as_json: AsJson = False,
) -> None:
    """Store the members in CSV or a workbook. Options are needed only if an error or a warning asks."""
    codes: dict[str, dict[str, str]] = {}
    for each in code or ():
        field, rest = _split(each, ":", "--code sex:1=male")
        codes.setdefault(field, {}).update([_split(rest, "=", "--code sex:1=male")])
    columns = dict(_split(each, "=", "--column amount=Pension") for each in column or ())
    lists = {"columns": json.dumps(columns), "labels": json.dumps(label or []), "codes": json.dumps(codes)}
    plain = {"as_of": as_of, "date_order": date_order, "century": century, "decimal": decimal, "sheet": sheet}
    upload_to(Client(url, key), "book", file, as_json, name=name, **lists, **plain)


def _split(text: str, sign: str, example: str) -> tuple[str, str]:
    before, found, after = text.partition(sign)
    if not found:
        raise CommandError(Exit.USAGE, f"{text!r} lacks {sign!r}. Write it as in {example}.")
    return before.strip(), after.strip()


@app.command(epilog=EXIT_CODES)
def erase(which: Which, url: Url = DEFAULT_URL, key: Key = None) -> None:
    """Erase a book's rows, and each member's value in its valuations. Totals stay."""
    client = Client(url, key)
    client.call("DELETE", "books", identifier := id_of(client, "books", which), "members")
    say(f"Erased the rows of the book {identifier}.")

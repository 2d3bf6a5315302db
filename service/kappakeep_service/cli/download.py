"""`kappakeep index download`."""

from pathlib import Path
from typing import Annotated

import typer

from kappakeep_service.cli.client import DEFAULT_URL, Client, CommandError, Exit, Key, Url, say


def download(
    name: Annotated[str, typer.Argument(help="The name of the index.")],
    folder: Annotated[Path, typer.Argument(file_okay=False, help="It is made if it is missing.")],
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Save every publication as NAME-VINTAGE.json, for `kappakeep verify`. No file is overwritten."""
    client = Client(url, key)
    latest = client.call("GET", "indexes", name)["vintage"]
    for number in range(1, latest + 1):
        _, _, content = client.send("GET", "indexes", name, "publications", number)
        _save(folder / f"{name}-{number}.json", content)
    say(f"{folder} holds '{name}' up to vintage {latest}.")


def _save(path: Path, content: bytes) -> None:
    """An earlier download is the evidence of what was published then."""
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            unfinished = path.with_suffix(".part")
            unfinished.write_bytes(content)
            unfinished.rename(path)
        elif path.read_bytes() != content:
            raise CommandError(
                Exit.CONFLICT, f"{path} differs from what the service serves now. It was kept."
            )
    except OSError as error:
        raise CommandError(Exit.FAILED, f"Cannot write {path}: {error.strerror}.") from None

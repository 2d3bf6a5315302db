"""`kappakeep index download`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from kappakeep_service.cli.client import DEFAULT_URL, Client, CommandError, Exit, Key, Url, say


def download(
    name: Annotated[str, typer.Argument(help="The name of the index.")],
    folder: Annotated[Path, typer.Argument(file_okay=False, help="It is made if it is missing.")],
    url: Url = DEFAULT_URL,
    key: Key = None,
) -> None:
    """Save every publication as NAME-VINTAGE.json, for `kappakeep verify`. No file is overwritten.

    Signatures, public keys, statements and data go in folders beside them.
    """
    from kappakeep_service.resources.bundles import layout

    client = Client(url, key)
    with TemporaryDirectory() as scratch:
        client.download(bundle := Path(scratch, "bundle.zip"), "indexes", name, "bundle")
        files = layout.unpacked(bundle)
    _check_none_withdrawn(name, folder, files)
    _save({folder / path: content for path, content in files.items()})
    say(f"{folder} holds '{name}' up to vintage {sum('/' not in path for path in files)}.")
    if not any(path.startswith("signatures/") for path in files):
        say("It is unsigned.")
    if any(path.startswith("statements/") for path in files):
        say("Its publisher has issued a correction or a cessation. `kappakeep verify` shows it.")


def _check_none_withdrawn(name: str, folder: Path, served: dict[str, bytes]) -> None:
    """Publications and statements are for ever. Signatures and keys can be withdrawn."""
    from kappakeep_service.resources.bundles import layout

    following = layout.publication(name, sum("/" not in path for path in served) + 1)
    for path in (*folder.glob(following), *sorted(folder.glob(f"{layout.statements(name)}*.json"))):
        if path.relative_to(folder).as_posix() not in served:
            raise CommandError(Exit.CONFLICT, f"The service no longer serves {path}. It was kept.")


def _save(files: dict[Path, bytes]) -> None:
    """An earlier download is the evidence of what was published then, so nothing is added against it."""
    try:
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise CommandError(
                    Exit.CONFLICT, f"{path} differs from what the service serves now. It was kept."
                )
        for path, content in files.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                unfinished = path.with_suffix(".part")
                unfinished.write_bytes(content)
                unfinished.rename(path)
    except OSError as error:
        raise CommandError(Exit.FAILED, f"Cannot write {error.filename or path}: {error.strerror}.") from None

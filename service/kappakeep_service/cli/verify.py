"""`kappakeep verify`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kappakeep_service.cli.client import CommandError, Exit

if TYPE_CHECKING:
    from kappakeep_service.platform.signing.jws import PublicKey
    from kappakeep_service.resources.bundles.checking import Download


def verify(
    paths: Annotated[
        list[Path],
        typer.Argument(exists=True, help="Publications as JSON, folders of them or a bundle, in any order."),
    ],
    key: Annotated[
        list[str] | None,
        typer.Option(
            help="The publisher's public key: its thumbprint, or a JWK, JWKS or PEM file. Every document "
            "must then be signed by it. Repeat it to accept any of several."
        ),
    ] = None,
    sha256: Annotated[str | None, typer.Option(help="The hash that the last publication must have.")] = None,
    recompute: Annotated[
        bool, typer.Option("--recompute", help="Derive every kappa again from the downloaded data.")
    ] = False,
) -> None:
    """Check, offline, that publications form a chain, that no earlier kappa changed, and who signed them.

    Exit codes: 0 every check holds; 1 one does not; 2 wrong usage; 3 a file is not a publication or a bundle.
    """
    from kappakeep.core.errors import InputError
    from kappakeep_service.resources.bundles.checking import check

    if sha256 is not None and not re.fullmatch("[0-9a-f]{64}", sha256 := sha256.strip().lower()):
        raise CommandError(Exit.USAGE, "--sha256 is not a hash. Give its 64 hexadecimal digits.")
    try:
        pinned = [found for each in key or () for found in _pinned(each)]
        lines = check(_read(paths), pinned, sha256, recompute)
    except InputError as error:
        raise CommandError(Exit.REFUSED, error.detail) from None
    except OSError as error:
        raise CommandError(
            Exit.USAGE, f"Cannot read {error.filename or 'a file'}: {error.strerror}."
        ) from None
    for line in lines:
        # Documents may come from anyone, and must not be able to redraw the terminal or add a line.
        typer.echo("".join(each if each.isprintable() else " " for each in line))


def _pinned(given: str) -> "list[PublicKey] | list[str]":
    from kappakeep_service.platform.signing import jws, key_files

    # A thumbprint first: a download could hold a file that is named as one.
    if jws.DIGEST.fullmatch(given):
        return [given]
    if not Path(given).is_file() or not (keys := key_files.public_keys(Path(given).read_bytes())):
        raise CommandError(
            Exit.USAGE,
            "--key is neither a thumbprint of 43 characters nor a file with an Ed25519 public key, as a JWK, "
            "a JWKS or PEM.",
        )
    return keys


def _read(paths: list[Path]) -> "Download":
    from kappakeep_service.resources.bundles import layout
    from kappakeep_service.resources.bundles.checking import Download

    found, folders = Download({}, {}), []
    for path in paths:
        if path.is_dir():
            found.publications.update({str(file): file.read_bytes() for file in sorted(path.glob("*.json"))})
            folders.append(path)
        elif (content := path.read_bytes()).startswith(b"PK"):
            for name, content in layout.unpacked(path).items():
                if "/" in name:
                    found.add(name, content)
                else:
                    found.publications[f"{path}/{name}"] = content
        else:
            found.publications[str(path)] = content
            folders.append(path.parent)
    if not found.publications:
        raise CommandError(
            Exit.USAGE, "There is no .json file to check. `kappakeep index download` saves them."
        )
    for folder in dict.fromkeys(folders):
        for file in (file for pattern in layout.BESIDE for file in sorted(folder.glob(pattern))):
            found.add(file.relative_to(folder).as_posix(), file.read_bytes())
    return found

"""Finding and reading the real data and other tools' output, which the project does not ship."""

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import kappakeep as kk

COUNTRIES = [
    "AUS", "BEL", "DEUTW", "ESP", "FRACNP", "GBRTENW", "GBR_NP",
    "GBR_SCO", "ISL", "ITA", "NLD", "NOR", "SWE", "USA",
]  # fmt: skip
HOW_TO_GET = 'See "Getting the data" in docs/validation.md.'

_read = cache(kk.read)


class MissingInputError(Exception):
    """A file is not there. The message names it."""


@dataclass(frozen=True)
class Inputs:
    """The folders that `--hmd` and `--reference` name."""

    hmd_folder: Path | None
    reference_folder: Path | None = None

    def hmd(self, country: str, kinds: tuple[str, str] = ("Deaths", "Exposures")) -> kk.Dataset:
        return _read(*(_find(self.hmd_folder, f"{country}.{kind}_1x1.txt", "--hmd") for kind in kinds))

    def reference(self, name: str) -> Any:
        return json.loads(_find(self.reference_folder, name, "--reference").read_text())


def existing_folder(text: str) -> Path:
    """A mistyped folder must not pass for one whose files are merely missing."""
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is not a folder. {HOW_TO_GET}")
    return Path(text).resolve()


def parser_with_hmd(prog: str, description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=prog, description=description, epilog=HOW_TO_GET)
    meaning = "Human Mortality Database files, named as in GBRTENW.Deaths_1x1.txt"
    parser.add_argument("--hmd", type=existing_folder, metavar="FOLDER", help=meaning)
    return parser


def run_with_hmd(main: Callable[[Inputs], None], prog: str, description: str | None) -> None:
    """Run a study whose only option is `--hmd`."""
    parser = parser_with_hmd(prog, description)
    try:
        main(Inputs(parser.parse_args().hmd))
    except MissingInputError as error:
        parser.error(str(error))


def _find(folder: Path | None, name: str, option: str) -> Path:
    if folder is None:
        raise MissingInputError(f"{name} is needed, and no {option} folder was given. {HOW_TO_GET}")
    if not (folder / name).is_file():
        raise MissingInputError(f"There is no {name} in {folder}. {HOW_TO_GET}")
    return folder / name

"""The backup file: a ZIP archive with a manifest, and each table in the text format of Postgres's COPY."""

import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Literal
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import BaseModel

from kappakeep.core.errors import KappakeepError

MANIFEST = "manifest.json"


class BackupError(KappakeepError):
    """A backup cannot be made or restored."""


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: Literal["kappakeep-backup-1"]
    revision: str
    created_at: datetime
    tables: dict[str, Table]
    sequences: dict[str, int]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def member(table: str) -> str:
    return f"tables/{table}.copy"


@contextmanager
def created(path: Path) -> Iterator[ZipFile]:
    """A new, private archive, which gets its name only when it is whole and on disk."""
    try:
        if path.exists() and (not path.is_file() or path.stat().st_size):
            raise BackupError(
                "backup_exists", f"{path} exists, and is never overwritten. Choose another name."
            )
        with tempfile.TemporaryDirectory(prefix=".kappakeep-", dir=path.parent) as folder:
            unfinished = Path(folder, "backup")
            unfinished.touch(mode=0o600)
            with ZipFile(unfinished, "w", ZIP_DEFLATED, compresslevel=1) as archive:
                yield archive
            _flush(unfinished)
            unfinished.replace(path)
        if os.name == "posix":
            _flush(path.parent, os.O_RDONLY)
    except OSError as error:
        raise BackupError(
            "backup_failed", f"Cannot write {path}: {error.strerror}. Choose another place."
        ) from None


@contextmanager
def opened(path: Path) -> Iterator[tuple[ZipFile, Manifest]]:
    """An archive whose every part has passed its checksum."""
    with ExitStack() as stack:
        try:
            archive = stack.enter_context(ZipFile(path))
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            if archive.testzip() or not set(map(member, manifest.tables)) <= set(archive.namelist()):
                raise BadZipFile
        except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
            raise BackupError("backup_unreadable", f"Cannot read {path}: {error.strerror}.") from None
        except (BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError):
            raise BackupError(
                "backup_damaged",
                f"{path} is damaged, or was not made by `kappakeep backup`. Use another copy.",
            ) from None
        yield archive, manifest


def _flush(path: Path, flags: int = os.O_RDWR) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

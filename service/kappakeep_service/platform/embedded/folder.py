"""The layout of a data folder."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform.embedded import locks

# A socket's whole path is limited to about 100 bytes, and libpq gives a meaning to commas and more.
_USABLE_SOCKET_FOLDER = re.compile(r"[A-Za-z0-9_./-]{1,80}")


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().resolve()
        self.cluster = self.path / "postgres"
        self.unfinished_cluster = self.path / "postgres.unfinished"
        self.log = self.path / "postgres.log"
        self.signing_key = self.path / "signing-key.pem"
        # Held by whoever is starting or stopping Postgres.
        self.control_lock = self.path / "control.lock"
        # Shared by every process that is using Postgres.
        self.clients_lock = self.path / "clients.lock"
        # Inherited by initdb and by every process of Postgres, so it is free only when all are gone.
        self.postgres_lock = self.path / "postgres.lock"

    def create(self) -> None:
        """Make the folder, private, if it is missing. One that exists keeps its permissions."""
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)

    @contextmanager
    def sole_server(self) -> Iterator[None]:
        """Claim the folder for one `kappakeep serve`. Other commands may still use its database."""
        self.create()
        with ExitStack() as stack:
            try:
                stack.enter_context(locks.hold(self.path / "serve.lock", locks.EXCLUSIVE_OR_FAIL))
            except BlockingIOError:
                raise KappakeepError(
                    "folder_in_use",
                    f"The data folder {self.path} is in use by another `kappakeep serve`. "
                    "Stop that one, or choose another --data-dir.",
                ) from None
            yield

    @contextmanager
    def socket_folder(self) -> Iterator[str]:
        """A short path to the cluster's folder, which is private and holds the socket."""
        if _USABLE_SOCKET_FOLDER.fullmatch(str(self.cluster)):
            yield str(self.cluster)
            return
        with (
            # TMPDIR may itself be too long.
            tempfile.TemporaryDirectory(prefix="kappakeep-", dir="/tmp") as private,
            # systemd's periodic cleaning of /tmp spares a locked folder.
            locks.hold(Path(private), locks.EXCLUSIVE),
        ):
            link = Path(private, "postgres")
            link.symlink_to(self.cluster)
            yield str(link)

    def version(self) -> str:
        """The major version of Postgres that made the cluster."""
        try:
            return (self.cluster / "PG_VERSION").read_text().strip()
        except (FileNotFoundError, NotADirectoryError):
            raise KappakeepError(
                "not_a_database",
                f"{self.cluster} is not a Postgres database: it has no PG_VERSION file. "
                "Choose another --data-dir, or restore the folder from a backup.",
            ) from None

    def publish_cluster(self) -> None:
        """Give a finished cluster its real name, in one step that survives a power cut."""
        self.unfinished_cluster.rename(self.cluster)
        descriptor = os.open(self.path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)

    def recorded_pid(self) -> int | None:
        """The pid that Postgres last wrote down. After a crash it may belong to another program."""
        try:
            pid = int((self.cluster / "postmaster.pid").read_bytes().partition(b"\n")[0])
        except (FileNotFoundError, ValueError):
            return None
        return pid if pid > 0 else None

    def last_complaint(self) -> str:
        """The line of the log that best explains a failure."""
        lines = self.log.read_text(errors="replace").strip().splitlines()
        # "The database system is starting up", and the like, only answer our own polling.
        lines = [line for line in lines if "the database system is" not in line][-8:]
        complaints = [line for line in lines if re.search("FATAL|PANIC|error", line)]
        return " ".join((complaints or lines or ["no message"])[-1].split())

"""The service's settings, read from environment variables that start with KAPPAKEEP_."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from kappakeep.core.errors import KappakeepError

_PREFIX = "KAPPAKEEP_"
_ORIGIN = re.compile(r"https?://([a-z0-9_.-]+|\[[0-9a-f:]+\])(:\d+)?")
_PATH = re.compile(r"(/(?!\.+(/|$))[A-Za-z0-9._~-]+)*")
_HOST = re.compile(r"(?:[a-z0-9_-]+(?:\.[a-z0-9_-]+)*\.?|\[[0-9a-f:.]+\])(?::([1-9][0-9]{0,4}))?")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    # Left out of the repr because it may hold a password. None selects the embedded Postgres.
    database_url: str | None = Field(default=None, repr=False)
    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    """The sites whose pages may call the API."""
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    max_body_bytes: int = Field(default=32 * 2**20, ge=1)
    max_book_bytes: int = Field(default=512 * 2**20, ge=1)
    """For the upload of a book, in place of `max_body_bytes`."""
    max_queued_jobs: int = Field(default=1000, ge=1)
    requests_per_minute: int = Field(default=60_000, ge=1)
    """For each key, in each web process."""
    outbound_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    """The only hosts that sources are fetched from and webhooks are sent to: `host` or `host:port`."""
    signing_key_file: Path | None = None
    """The private key that signs publications and statements. The embedded set-up has one of its own."""
    root_path: str = ""
    """The prefix under which a proxy offers the service, and which it strips: `/kappakeep`."""
    workers: int | None = Field(default=None, ge=0)
    """How many worker processes `serve` starts. None leaves the choice to it."""

    embedded_on_loopback: bool = False
    """Lets requests in without a key until the first key is made. The environment cannot set it.

    `serve` sets it, with `model_copy(update=…)`, when the database is the embedded one and the socket that it
    listens on is a loopback one.
    """

    def __init__(self, *, embedded_on_loopback: bool = False, **values: Any) -> None:
        try:
            # An argument outranks the environment.
            super().__init__(embedded_on_loopback=embedded_on_loopback, **values)
        except ValidationError as error:
            first = error.errors()[0]
            name, reason = str(first["loc"][0]).upper(), first["msg"].removeprefix("Value error, ")
            raise KappakeepError("invalid_setting", f"Correct {_PREFIX}{name}: {reason}.") from None

    @property
    def may_be_keyless(self) -> bool:
        """A prefix says that there is a proxy, whether or not its requests show it."""
        return self.embedded_on_loopback and not self.root_path

    @field_validator("root_path")
    @classmethod
    def _path(cls, given: str) -> str:
        if not _PATH.fullmatch(path := given.removesuffix("/")):
            raise ValueError("Give a path alone, in letters, digits and -._~, as in /kappakeep")
        return path

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _origins(cls, given: str | tuple[str, ...]) -> tuple[str, ...]:
        origins = tuple(part.removesuffix("/") for part in _entries(given))
        if not all(map(_ORIGIN.fullmatch, origins)):
            raise ValueError("List each site in full, as in https://a.example.com,http://b.example.com:8080")
        # Browsers leave out a scheme's own port.
        return tuple(re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", origin) for origin in origins)

    @field_validator("outbound_hosts", mode="before")
    @classmethod
    def _hosts(cls, given: str | tuple[str, ...]) -> tuple[str, ...]:
        hosts = _entries(given)
        for number, host in enumerate(hosts, 1):
            if not (found := _HOST.fullmatch(host)) or int(found[1] or 0) >= 2**16:
                # It is not quoted, because an address that was pasted whole may hold a password.
                raise ValueError(
                    f"Entry {number} is not a host or host:port. Leave out any scheme, path or wildcard, as "
                    "in a.example.com,10.0.0.5:8443,[::1]"
                )
        return hosts


def _entries(given: str | tuple[str, ...]) -> tuple[str, ...]:
    parts = given.replace(",", " ").split() if isinstance(given, str) else given
    return tuple(part.lower() for part in parts)

"""How commands call a running service, and the exit codes with which they report its refusals."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, NoReturn
from urllib.parse import quote

import typer

DEFAULT_URL = "http://127.0.0.1:8000"

Url = Annotated[str, typer.Option(envvar="KAPPAKEEP_URL", help="The address of the service.")]
Key = Annotated[
    str | None,
    typer.Option(
        envvar="KAPPAKEEP_API_KEY", help="An API key. Other users can see a flag, but not a variable."
    ),
]


class Exit(IntEnum):
    FAILED = 1
    USAGE = 2
    REFUSED = 3
    CONFLICT = 4
    NOT_FOUND = 5
    NOT_ALLOWED = 6
    UNAVAILABLE = 7
    OVERDUE = 8


EXIT_CODES = (
    "Exit codes: 0 done; 1 failed; 2 wrong usage; 3 the data or the options were refused; 4 conflict with "
    "what is stored; 5 not found; 6 the key was refused; 7 the service is unavailable; 8 overdue."
)
_EXITS = {
    **dict.fromkeys((400, 413, 415, 422), Exit.REFUSED),
    **dict.fromkeys((401, 403), Exit.NOT_ALLOWED),
    404: Exit.NOT_FOUND,
    409: Exit.CONFLICT,
    **dict.fromkeys((429, 502, 503, 504), Exit.UNAVAILABLE),
}
_LOOPBACK = ("localhost", "127.0.0.1", "::1")


class CommandError(Exception):
    """It ends the command with one line on standard error."""

    def __init__(self, status: Exit, message: str, code: str | None = None) -> None:
        super().__init__(message)
        self.status, self.code = status, code


class Client:
    def __init__(self, url: str, key: str | None) -> None:
        import httpx

        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise CommandError(Exit.USAGE, "The key holds characters that no key has. Copy it again.")
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise CommandError(Exit.USAGE, f"--url is not an address such as {DEFAULT_URL}.")
        self._place = address.netloc.decode()
        for name, value in os.environ.items():
            # GNOME writes a SOCKS5 proxy so, and httpx would refuse it even where it is not used.
            if name.lower().endswith("_proxy") and value.startswith("socks://"):
                os.environ[name] = value.replace("socks", "socks5", 1)
        try:
            self._http = httpx.Client(
                base_url=address,
                headers={"Authorization": f"Bearer {key}"} if key else None,
                timeout=httpx.Timeout(600, connect=10),
                verify=httpx.create_ssl_context() if address.scheme == "https" else True,
                # A proxy named in the environment would see the key, and could not reach this machine anyway.
                trust_env=address.host not in _LOOPBACK,
            )
        except OSError:
            raise CommandError(Exit.USAGE, "No certificate can be read from SSL_CERT_FILE.") from None
        except (ValueError, httpx.InvalidURL):
            # The address is not quoted, because it may hold a password.
            raise CommandError(
                Exit.USAGE,
                "ALL_PROXY, HTTPS_PROXY or HTTP_PROXY is not the address of an HTTP or SOCKS5 proxy. Write "
                "it as http://host:port or socks5://host:port, or unset it.",
            ) from None

    def call(self, method: str, *path: object, **options: Any) -> Any:
        """The JSON at /v1/ followed by the steps of `path`."""
        return self.send(method, *path, **options)[1]

    def send(self, method: str, *path: object, **options: Any) -> tuple[int, Any, bytes]:
        """The status, the JSON and the bytes of a successful answer."""
        with self._answer(method, path, options) as response:
            return self._read(response)

    def download(self, target: Path | None, *path: object, **options: Any) -> None:
        """Stream what a GET gives into a file that only its owner can read, or else to standard output."""
        with self._answer("GET", path, options) as response:
            if not response.is_success:
                self._read(response)
            if target is None:
                sys.stdout.buffer.writelines(response.iter_bytes())
                return
            try:
                # A download that breaks off must not look like a shorter file.
                with TemporaryDirectory(dir=target.parent) as folder:
                    (unfinished := Path(folder, "part")).touch(0o600)
                    with unfinished.open("wb") as file:
                        file.writelines(response.iter_bytes())
                    unfinished.replace(target)
            except OSError as error:
                raise CommandError(Exit.FAILED, f"Cannot write {target}: {error.strerror}.") from None

    @contextmanager
    def _answer(self, method: str, path: Sequence[object], options: dict[str, Any]) -> Iterator[Any]:
        import httpx
        from socksio import SOCKSError

        route = "/".join(["/v1", *(quote(str(step), safe="") for step in path)])
        try:
            with self._http.stream(method, route, **options) as response:
                yield response
        except httpx.RequestError as error:
            cause = str(error).rstrip(".") or type(error).__name__
            raise CommandError(Exit.UNAVAILABLE, f"No answer from {self._place}: {cause}.") from None
        except SOCKSError:
            raise CommandError(
                Exit.UNAVAILABLE,
                "The proxy does not speak SOCKS5. Check ALL_PROXY, HTTPS_PROXY and HTTP_PROXY.",
            ) from None

    def _read(self, response: Any) -> tuple[int, Any, bytes]:
        response.read()
        status = response.status_code
        try:
            document = {} if status == 204 else response.json()
        except ValueError:
            document = None
        if not isinstance(document, dict) or not (response.is_success or "code" in document):
            detail = f"{self._place} answered {status}, and not as kappakeep does. Check --url."
            if status == 413:
                detail = (
                    f"A proxy at {self._place} refused the request as too large, before kappakeep saw it. "
                    "Have its body limit raised (client_max_body_size in nginx)."
                )
            raise CommandError(_EXITS.get(status, Exit.FAILED), detail)
        if not response.is_success:
            refuse(document | {"status": status})
        return status, document, response.content


def refuse(problem: dict[str, Any]) -> NoReturn:
    status = _EXITS.get(problem["status"], Exit.FAILED)
    raise CommandError(status, f"{problem.get('detail')} ({problem['code']})", problem["code"])


def say(message: str) -> None:
    typer.echo(message, err=True)

"""The errors that the service adds to the engine's."""

from kappakeep.core.errors import KappakeepError


class NotFoundError(KappakeepError):
    """Nothing is stored under the id or the name."""


class MalformedError(KappakeepError):
    """The request's body cannot be read at all."""


class MediaTypeError(KappakeepError):
    """The request's body is not of the type that the route takes."""


class NotAcceptableError(KappakeepError):
    """The answer does not come in the form that the request asks for."""


class UnauthenticatedError(KappakeepError):
    """The request has no key, or one that is unknown or revoked."""


class ForbiddenError(KappakeepError):
    """The caller may not do this."""


class TooLargeError(KappakeepError):
    """The request's body is past a limit."""


class BusyError(KappakeepError):
    """Too much is being asked for now. It is a 429, and `retry_after` is in seconds."""

    def __init__(self, code: str, detail: str, retry_after: int = 5) -> None:
        super().__init__(code, detail)
        self.retry_after = retry_after

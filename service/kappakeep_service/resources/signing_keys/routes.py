"""/.well-known/jwks.json"""

import logging
from typing import Literal

from fastapi import Request, Response

from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.web.routing import Database, make_router, respond
from kappakeep_service.resources.publications import signatures

router = make_router("", "Publications")

_log = logging.getLogger(__name__)


class Jwk(Document):
    kty: Literal["OKP"]
    crv: Literal["Ed25519"]
    x: str
    kid: str
    """Its thumbprint, as in RFC 7638."""
    alg: Literal["EdDSA"]
    use: Literal["sig"]


class Jwks(Document):
    keys: list[Jwk]
    """Newest first. Retired keys stay, and withdrawn ones do not."""


@router.get("/.well-known/jwks.json", response_model=Jwks)
def get_public_keys(request: Request, database: Database) -> Response:
    """The keys that have signed publications and statements. It needs no API key."""
    with database.begin() as connection:
        keys = signatures.keys_in_use(connection)
    # The list comes from the database, so a key that someone puts there must leave a trace outside it.
    kids, state = [key.kid for key in keys], request.app.state
    if kids != (before := getattr(state, "served_kids", None)):
        state.served_kids = kids
        level = logging.INFO if before is None and len(kids) < 2 else logging.WARNING
        _log.log(level, "The public keys are now: %s.", ", ".join(kids) or "none")
    response = respond(Jwks.of(keys=[key.jwk for key in keys]))
    response.headers["Cache-Control"] = "no-cache"
    return response

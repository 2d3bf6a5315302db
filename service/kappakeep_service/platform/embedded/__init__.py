"""A private Postgres in a folder, for when no external database is given."""

from kappakeep_service.platform.embedded.folder import DataFolder
from kappakeep_service.platform.embedded.server import EmbeddedPostgres

__all__ = ["DataFolder", "EmbeddedPostgres"]

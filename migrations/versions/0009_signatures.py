"""Signatures and their public keys. No row is changed."""

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    pass

"""Something to look at on a first start. All of it is made up here, and describes nobody."""

from pathlib import Path

from kappakeep_service.demo import first_index, nation, scheme
from kappakeep_service.platform.acting import Actor, acting_as
from kappakeep_service.platform.database.connection import transaction
from kappakeep_service.resources.indexes import storage


def load_demo(database_url: str, signing_key_file: Path | None = None) -> None:
    """Each of the two sets is stored once: an index, which cannot be deleted, shows that it has been."""
    with acting_as(Actor(nation.BY)), transaction(database_url, signing_key_file) as connection:
        storage.take_turn(connection, first_index.NAME)
        if not any(storage.namesake(connection, name) for name in nation.INDEXES):
            scheme.store(connection, nation.store(connection))
        # Last, so that programs which take the newest dataset, fit, basis or book still get these.
        if not storage.namesake(connection, first_index.NAME):
            first_index.store(connection)

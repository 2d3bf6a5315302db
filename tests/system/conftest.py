import shutil
import subprocess

import pytest

from kappakeep_service.platform.embedded import EmbeddedPostgres


@pytest.fixture(scope="session")
def stopped_data_dir(tmp_path_factory):
    path = tmp_path_factory.mktemp("stopped")
    with EmbeddedPostgres(path):
        pass
    return path


@pytest.fixture
def data_dir(stopped_data_dir, tmp_path):
    """A data folder with an empty database in it. Copying one is quicker than initdb."""
    path = tmp_path / "data"
    subprocess.run(["cp", "-a", stopped_data_dir, path], check=True)
    yield path
    shutil.rmtree(path)

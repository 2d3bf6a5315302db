"""Generate a client with openapi-python-client, and do the main job with it.

It needs the package index, so pytest runs it only when asked:
scripts/test tests/system/check_generated_client.py
"""

import os
import subprocess
from pathlib import Path

from tests.service.support import bearer
from tests.support.processes import Service
from tests.system.jobs import hmd_text

ROOT = Path(__file__).parents[2]
DESCRIPTION = ROOT / "openapi" / "openapi.json"
# Its requirements conflict with ours, so it has an environment of its own, in which its client runs too.
TOOL = [ROOT / ".tools" / "bin" / "uv", "--quiet", "tool", "run", "--from", "openapi-python-client==0.29.1"]


def test_a_generated_client_does_the_main_job_with_typed_results(postgres, tmp_path):
    options = ["--path", DESCRIPTION, "--config", DESCRIPTION.with_name("python-client.yaml")]
    generate = ["openapi-python-client", "generate", *options, "--fail-on-warning"]
    subprocess.run([*TOOL, *generate], cwd=tmp_path, check=True)
    for quantity in ("deaths", "exposures"):
        (tmp_path / f"{quantity}.txt").write_text(hmd_text(quantity))

    url = postgres.create_database()
    settings = {"KAPPAKEEP_DATABASE_URL": url, "KAPPAKEEP_LOG_LEVEL": "error"}
    with Service(environment=settings, workers=1) as service:
        address = str(service.ready().base_url)
        key = bearer(url, "publisher")["Authorization"].removeprefix("Bearer ")
        subprocess.run(
            [*TOOL, "python", "-P", Path(__file__).with_name("generated_client_user.py"), DESCRIPTION],
            cwd=tmp_path,
            env=os.environ
            | {"PYTHONPATH": "kappakeep-client", "KAPPAKEEP_URL": address, "KAPPAKEEP_API_KEY": key},
            check=True,
        )

"""Other tools, each run as a program in an environment of its own. None is a dependency."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Generator
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np

import kappakeep as kk

_HERE = Path(__file__).parent
_TOOLS = _HERE.parents[1] / ".tools"

Input = kk.Surface | dict[str, Any]
"""A peer gets a CSV file of a surface's cells, or NumPy's archive of named arrays."""


@dataclass(frozen=True)
class Peer:
    """With no `command` it is not available, and `absence` says why."""

    name: str
    command: list[str] | None
    absence: str = ""

    def turns(self, task: str, given: Input) -> Generator[dict[str, Any], None, None]:
        """For each turn, the peer's own median `seconds` for the task, and what it found. Then it waits."""
        if self.command is None:
            return
        with tempfile.TemporaryDirectory() as folder:
            path = _written(given, Path(folder))
            with subprocess.Popen([*self.command, task, path], stdin=PIPE, stdout=PIPE, text=True) as peer:
                assert peer.stdout is not None
                while True:
                    print(file=peer.stdin, flush=True)
                    if not (line := peer.stdout.readline()):
                        raise RuntimeError(f"{self.name} stopped during {task}.")
                    yield json.loads(line)


def _written(given: Input, folder: Path) -> Path:
    if isinstance(given, dict):
        np.savez(path := folder / "arrays.npz", **given)
        return path
    ages, years = np.meshgrid(given.ages, given.years, indexing="ij")
    cells = np.stack([ages, years, given.deaths, given.exposures], axis=-1).reshape(-1, 4)
    np.savetxt(
        path := folder / "cells.csv", cells, delimiter=",", header="age,year,deaths,exposure", comments=""
    )
    return path


def absent(reason: str) -> list[Peer]:
    return [Peer(name, None, reason) for name in ("pyStMoMo", "gnm")]


def pystmomo() -> Peer:
    return installed("pyStMoMo", "0.1.1", "run_pystmomo.py")


def installed(name: str, version: str, script: str) -> Peer:
    python, uv = _TOOLS / name.lower() / "bin" / "python", shutil.which("uv", path=_TOOLS / "bin") or "uv"
    try:
        if not python.exists():
            subprocess.run([uv, "venv", "-q", "--python", sys.executable, python.parents[1]], check=True)
        subprocess.run(
            [uv, "pip", "install", "-q", "--python", python, f"{name}=={version}", "numpy"], check=True
        )
    except (OSError, subprocess.CalledProcessError):
        return Peer(name, None, "it could not be installed")
    return Peer(name, [str(python), str(_HERE / script)])


def own(name: str, script: str, *paths: Path) -> Peer:
    """A script that runs in this environment, with these paths before its packages."""
    return Peer(
        name, ["env", f"PYTHONPATH={os.pathsep.join(map(str, paths))}", sys.executable, str(_HERE / script)]
    )


def gnm() -> Peer:
    rscript = shutil.which("Rscript")
    if rscript is None or subprocess.run([rscript, "-e", "library(gnm)"], capture_output=True).returncode:
        return Peer("gnm", None, "R with the gnm package is not installed (Debian: r-cran-gnm)")
    return Peer("gnm", [rscript, str(_HERE / "run_gnm.R")])

"""Other tools, each run as a program in an environment of its own. None is a dependency."""

import json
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
_PYSTMOMO = "pystmomo==0.1.1"


@dataclass(frozen=True)
class Peer:
    """With no `command` it is not available, and `absence` says why."""

    name: str
    command: list[str] | None
    absence: str = ""

    def turns(self, task: str, surface: kk.Surface) -> Generator[dict[str, Any], None, None]:
        """For each turn, the peer's own median `seconds` for the task, and what it found. Then it waits."""
        if self.command is None:
            return
        ages, years = np.meshgrid(surface.ages, surface.years, indexing="ij")
        cells = np.stack([ages, years, surface.deaths, surface.exposures], axis=-1).reshape(-1, 4)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "cells.csv"
            np.savetxt(path, cells, delimiter=",", header="age,year,deaths,exposure", comments="")
            with subprocess.Popen([*self.command, task, path], stdin=PIPE, stdout=PIPE, text=True) as peer:
                assert peer.stdout is not None
                while True:
                    print(file=peer.stdin, flush=True)
                    if not (line := peer.stdout.readline()):
                        raise RuntimeError(f"{self.name} stopped during {task}.")
                    yield json.loads(line)


def absent(reason: str) -> list[Peer]:
    return [Peer(name, None, reason) for name in ("pyStMoMo", "gnm")]


def pystmomo() -> Peer:
    python, uv = _TOOLS / "pystmomo" / "bin" / "python", shutil.which("uv", path=_TOOLS / "bin") or "uv"
    try:
        if not python.exists():
            subprocess.run([uv, "venv", "-q", "--python", sys.executable, python.parents[1]], check=True)
        subprocess.run([uv, "pip", "install", "-q", "--python", python, _PYSTMOMO], check=True)
    except (OSError, subprocess.CalledProcessError):
        return Peer("pyStMoMo", None, "it could not be installed")
    return Peer("pyStMoMo", [str(python), str(_HERE / "run_pystmomo.py")])


def gnm() -> Peer:
    rscript = shutil.which("Rscript")
    if rscript is None or subprocess.run([rscript, "-e", "library(gnm)"], capture_output=True).returncode:
        return Peer("gnm", None, "R with the gnm package is not installed (Debian: r-cran-gnm)")
    return Peer("gnm", [rscript, str(_HERE / "run_gnm.R")])

"""The Human Mortality Database files and reference values, which the project does not ship."""

import os
from pathlib import Path

import pytest

from validation.inputs import COUNTRIES as COUNTRIES
from validation.inputs import HOW_TO_GET, Inputs

SHARED = Path(os.environ.get("REAL_DATA") or Path(__file__).resolve().parents[3] / "shared").resolve()
HMD = SHARED / "data" / "hmd"
INPUTS = Inputs(HMD, SHARED / "reference")
hmd, reference = INPUTS.hmd, INPUTS.reference

needs_real_data = pytest.mark.skipif(
    not (SHARED / "data").is_dir(),
    reason=f"there is no real data in {SHARED / 'data'}; REAL_DATA names another place. {HOW_TO_GET}",
)


def hmd_files(country):
    return HMD / f"{country}.Deaths_1x1.txt", HMD / f"{country}.Exposures_1x1.txt"

"""Requests for scenarios."""

from typing import Literal

from kappakeep.basis.scenarios import ScenarioOptions

ScenarioFormat = Literal["csv", "npy"]


class NewScenarios(ScenarioOptions):
    format: ScenarioFormat = "csv"
    """CSV has a line for each path and age. A NumPy file holds doubles, `[path][age][year]`."""

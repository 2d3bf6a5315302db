"""A request for a backtest, and its result as a job shows it."""

from pydantic import Field

from kappakeep.evaluation.backtesting.options import BacktestOptions
from kappakeep.evaluation.backtesting.ranking import Disagreement
from kappakeep.evaluation.backtesting.results import Failure
from kappakeep.evaluation.backtesting.running import MOST_MODELS
from kappakeep.evaluation.backtesting.scoring import Measures
from kappakeep.models.registry import DEFAULT_MODEL, AnyModel
from kappakeep_service.platform.documents import Document, Notice
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.datasets.schemas import Data

Breakdown = dict[str, Measures]
Rankings = dict[str, list[str]]


class NewBacktest(BacktestOptions):
    data: Data
    models: tuple[AnyModel, ...] = Field((DEFAULT_MODEL,), min_length=1, max_length=MOST_MODELS)


class BacktestedModel(Document):
    model: AnyModel
    """With its defaults filled in."""
    label: str
    """Its name in the rankings."""
    measures: Measures | None
    """Over `compared_origins`, as are all breakdowns but `by_origin`. Null if it failed too often."""
    by_age: Breakdown
    by_age_band: Breakdown
    by_horizon: Breakdown
    by_population: Breakdown
    by_origin: Breakdown
    """Every origin at which it gave a forecast."""
    failures: list[Failure]
    notices_by_origin: dict[str, list[Notice]]
    """Those of each fit and forecast."""
    notes_by_origin: dict[str, list[str]]
    """Their messages."""


class Backtest(BacktestOptions, Result):
    shock_years: tuple[int, ...] = ()
    """Those that were named, and are not scored."""
    ages: list[int]
    populations: list[str]
    origins: list[int]
    compared_origins: list[int]
    """Those at which every ranked model gave a forecast."""
    models: list[BacktestedModel]
    """In the order given."""
    rankings: Rankings
    """For each measure, the models' labels from best to worst."""
    rankings_by_age_band: dict[str, Rankings]
    disagreements: list[Disagreement]
    scale_verdict: str
    """Advice in plain words: which model to use, by how much it wins, and whether its intervals held."""

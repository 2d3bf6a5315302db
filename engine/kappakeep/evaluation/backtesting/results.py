"""What a backtest sets out to do, and what it finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Noticed, Notices
from kappakeep.core.shown import Plotted
from kappakeep.data.dataset import Dataset
from kappakeep.evaluation.age_bands import band_rows
from kappakeep.evaluation.backtesting.options import BacktestOptions, Split
from kappakeep.evaluation.backtesting.ranking import Disagreement, Rankings
from kappakeep.evaluation.backtesting.scoring import Measures
from kappakeep.models.base import Model


@dataclass(frozen=True)
class Failure:
    """Why a model gave no forecast at an origin."""

    origin: int
    code: str
    detail: str


@dataclass(frozen=True, eq=False)
class Scored:
    """One model at one origin. The sums are `[sum, age]`, `[sum, horizon − 1]` and `[sum, population]`."""

    by_age: Floats
    by_horizon: Floats
    by_population: Floats
    converged: bool
    notices: Notices


Outcomes = Mapping[int, Scored | Failure]
"""By origin."""


@dataclass(frozen=True)
class ModelResult:
    """`by_origin` holds every origin at which the model gave a forecast. The other measures are over the
    backtest's `compared_origins`, and a model that failed too often to be compared has none."""

    model: Model
    label: str
    by_origin: Mapping[int, Measures]
    failures: Sequence[Failure]
    notices_by_origin: Mapping[int, Notices]
    notes_by_origin: Mapping[int, Sequence[str]] = field(init=False)
    measures: Measures | None = None
    by_age: Mapping[int, Measures] = field(default_factory=dict)
    by_age_band: Mapping[str, Measures] = field(default_factory=dict)
    by_horizon: Mapping[int, Measures] = field(default_factory=dict)
    by_population: Mapping[str, Measures] = field(default_factory=dict)

    def __post_init__(self) -> None:
        notes = {origin: [each.message for each in own] for origin, own in self.notices_by_origin.items()}
        object.__setattr__(self, "notes_by_origin", notes)


@dataclass(frozen=True, eq=False)
class Backtest(Noticed, Plotted):
    """`models` are in the order given. `rankings` name them by label, from best to worst."""

    ages: Ints
    populations: Sequence[str]
    origins: Sequence[int]
    compared_origins: Sequence[int]
    models: Sequence[ModelResult]
    rankings: Rankings
    rankings_by_age_band: Mapping[str, Rankings]
    disagreements: Sequence[Disagreement]
    scale_verdict: str
    options: BacktestOptions

    def __post_init__(self) -> None:
        super().__post_init__()
        # Programs may rely on its being a list.
        object.__setattr__(self, "notes", list(self.notes))


@dataclass(frozen=True, eq=False)
class Design:
    """A checked request. `populations` are those that are scored."""

    data: Dataset
    populations: Sequence[str]
    models: Sequence[Model]
    splits: Sequence[Split]
    options: BacktestOptions

    @property
    def bands(self) -> dict[str, slice]:
        return band_rows(self.options.age_bands or (), self.data.ages)

# Written by `python -m tests.support.stub`, for editors and type checkers. Do not edit.

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike
from pandas import DataFrame, Series

from kappakeep.basis.base import Basis
from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.life_table import LifeExpectancy, LifeTable
from kappakeep.basis.rate_table import RateTable
from kappakeep.basis.scenarios import Scenarios
from kappakeep.basis.table import Table
from kappakeep.basis.table_checks import create_table
from kappakeep.book.book import Book
from kappakeep.book.contract import Annuitant
from kappakeep.book.creating import create_book
from kappakeep.comparison.results import Comparison
from kappakeep.core.errors import ConflictError, ConvergenceError, InputError, KappakeepError
from kappakeep.core.notices import Notice
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface
from kappakeep.data.synthetic import synthetic_dataset
from kappakeep.evaluation.backtesting.results import Backtest
from kappakeep.evaluation.clustering import Clustering
from kappakeep.evaluation.in_sample import fit_measures
from kappakeep.evaluation.residuals import residuals
from kappakeep.experience.study import Experience
from kappakeep.files.tables.file import File, Stream
from kappakeep.forecasting.bootstrap.intervals import ParameterRisk
from kappakeep.forecasting.forecast import Forecast
from kappakeep.index.appending import append
from kappakeep.index.quotes import Quotes
from kappakeep.index.vintage import Vintage, create_index, full_refit
from kappakeep.models.adaptive.model import Adaptive
from kappakeep.models.apc import APC
from kappakeep.models.apci import APCI
from kappakeep.models.base import Fit, Model
from kappakeep.models.bayesian.model import BayesianACF, BayesianLeeCarter
from kappakeep.models.cbd import CBD, M6, M7, M8
from kappakeep.models.cohort_lee_carter.model import CohortLeeCarter
from kappakeep.models.custom import CustomModel
from kappakeep.models.family.declaration import Age, Cohort, NoTrend, Period
from kappakeep.models.gompertz import Gompertz
from kappakeep.models.hermite.model import Hermite
from kappakeep.models.lee_carter import LeeCarter
from kappakeep.models.li_lee.model import LiLee
from kappakeep.models.p_spline.model import PSpline
from kappakeep.models.plat import Plat
from kappakeep.models.renshaw_haberman import RenshawHaberman
from kappakeep.projection.options import Dynamics
from kappakeep.risk.book_capital import BookCapital
from kappakeep.risk.capital import Capital
from kappakeep.risk.hedge import Hedge
from kappakeep.valuation.annuity import Annuity
from kappakeep.valuation.book_value import Valuation
from kappakeep.valuation.change import Analysis
from kappakeep.valuation.curve import Curve
from kappakeep.valuation.portfolio import Portfolio
from kappakeep.valuation.survivor_index import SurvivorIndex

__version__: str
__all__ = [
    "APC",
    "APCI",
    "CBD",
    "M6",
    "M7",
    "M8",
    "Adaptive",
    "Age",
    "BayesianACF",
    "BayesianLeeCarter",
    "Cohort",
    "CohortLeeCarter",
    "ConflictError",
    "ConvergenceError",
    "CustomModel",
    "Dataset",
    "Dynamics",
    "Fit",
    "Gompertz",
    "Hermite",
    "InputError",
    "KappakeepError",
    "LeeCarter",
    "LiLee",
    "Model",
    "NoTrend",
    "Notice",
    "PSpline",
    "Period",
    "Plat",
    "RenshawHaberman",
    "Surface",
    "Vintage",
    "analyse_change",
    "analyse_experience",
    "annuity",
    "append",
    "backtest",
    "bootstrap",
    "capital",
    "cluster",
    "compare",
    "create_basis",
    "create_book",
    "create_curve",
    "create_index",
    "create_table",
    "fit",
    "fit_measures",
    "forecast",
    "full_refit",
    "hedge",
    "life_expectancy",
    "life_table",
    "one_year_var",
    "portfolio",
    "quote",
    "rates",
    "read",
    "read_annuitants",
    "read_book",
    "read_curve",
    "read_table",
    "residuals",
    "scenarios",
    "survivor_index",
    "synthetic_dataset",
    "value",
]

def analyse_change(
    earlier: Valuation, later: Valuation, *, progress: bool | Callable[[float], None] = True
) -> Analysis: ...
def analyse_experience(
    book: Book | DataFrame | Series[Any],
    basis: ComposedBasis | Fit,
    *,
    start: date | str,
    end: date | str,
    group_by: Iterable[str] = (),
    population: str | None = None,
    age_range: Sequence[int] | None = None,
    shock_years: Iterable[int] | None = None,
    exposure_type: Literal["central", "initial"] = "central",
    probability: float = 0.9,
    tolerance: float = 0.05,
    variance: Literal["poisson", "binomial"] = "poisson",
    multiplier_by: Literal["lives", "amounts"] = "amounts",
    pooled: bool = False,
    progress: bool | Callable[[float], None] = True,
) -> Experience: ...
def annuity(
    fit: Fit | ComposedBasis,
    *,
    age: float,
    start_date: date | str | None = None,
    sampling: Literal["independent", "sobol"] = "independent",
    population: str | None = None,
    term: int | None = None,
    deferral: int = 0,
    timing: Literal["arrears", "advance"] = "arrears",
    frequency: Literal[1, 2, 4, 12] = 1,
    escalation: float = 0,
    guarantee: int = 0,
    mortality_multiplier: float = 1,
    reversion: float = 0,
    spouse_age: float | None = None,
    spouse_population: str | None = None,
    spouse_mortality_multiplier: float = 1,
    interest_rate: float | None = None,
    yield_curve: Iterable[float] | None = None,
    valuation_date: date | str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    confidence: float = 0.995,
    quantiles: Iterable[float] = (0.025, 0.5, 0.975),
    levels: Iterable[float] | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    progress: bool | Callable[[float], None] = True,
) -> Annuity: ...
def backtest(
    data: Dataset | Surface | DataFrame | Series[Any],
    models: Sequence[Model] = ...,
    *,
    origin_range: Sequence[int],
    horizon: int,
    window: Literal["expanding", "rolling", "contracting"] = "expanding",
    window_years: int | None = None,
    every: int = 1,
    keep: Iterable[str] | None = None,
    shock_years: Iterable[int] | None = None,
    level: float = 0.95,
    age_bands: Iterable[Sequence[int]] | None = None,
    population: str | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    progress: bool | Callable[[float], None] = True,
) -> Backtest: ...
def bootstrap(
    fit: Fit,
    *,
    seed: int = 0,
    levels: Iterable[float] = (0.8, 0.95),
    quantiles: Iterable[float] | None = None,
    kind: Literal["semi-parametric", "residual"] = "semi-parametric",
    replicates: int = 500,
    progress: bool | Callable[[float], None] = True,
) -> ParameterRisk: ...
def capital(
    valuation: Valuation,
    *,
    simulations: int | None = None,
    seed: int | None = None,
    confidence: float | None = None,
    quantiles: Iterable[float] | None = None,
    recalibrations: int | None = None,
    keep: Iterable[str] = ("kappa",),
    levels: Iterable[float] | None = None,
    progress: bool | Callable[[float], None] = True,
) -> BookCapital: ...
def cluster(data: Dataset | Surface | DataFrame | Series[Any], *, groups: int = 2) -> Clustering: ...
def compare(
    fits: Iterable[Fit | Vintage] | Mapping[str, Fit | Vintage],
    *,
    population: str | None = None,
    age: int | None = None,
    ages: Iterable[int] | None = None,
    years: Iterable[int] | None = None,
    kind: Literal["period", "cohort"] = "period",
    interest_rate: float = 0.03,
    term: int | None = None,
    timing: Literal["arrears", "advance"] = "arrears",
    quantiles: Iterable[float] = (0.025, 0.5, 0.975),
    levels: Iterable[float] | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    progress: bool | Callable[[float], None] = True,
) -> Comparison: ...
def create_basis(
    populations: Mapping[str, Any] | None = None,
    *,
    name: str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] = "constant-force",
    base: Any | None = None,
    improvements: Any | None = None,
    multiplier: float | Iterable[Sequence[float]] = 1.0,
    age_shift: int = 0,
    before_pension: Any | None = None,
    widowed: Any | None = None,
    risk: Any | None = None,
) -> ComposedBasis: ...
def create_curve(
    spot_rates: Mapping[Any, float | None] | ArrayLike | None = None,
    maturities: ArrayLike | None = None,
    *,
    swap_rates: Mapping[Any, float | None] | ArrayLike | None = None,
    name: str | None = None,
    cra: float = 0,
    extrapolation: str | Mapping[str, Any] | None = None,
    ufr: float | None = None,
    alpha: float | None = None,
    last_liquid_point: float | None = None,
    convergence_point: float | None = None,
    first_smoothing_point: float | None = None,
    llfr_weights: Mapping[Any, float] | None = None,
) -> Curve: ...
def fit(
    data: Dataset | Surface | DataFrame | Series[Any],
    model: Model = ...,
    shock_years: Iterable[int] | None = None,
    *,
    progress: bool | Callable[[float], None] = True,
) -> Fit: ...
def forecast(
    fit: Fit,
    *,
    horizon: int,
    levels: Iterable[float] = (0.8, 0.95),
    measure: Literal["m", "q"] = "m",
    quantiles: Iterable[float] | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Forecast: ...
def hedge(
    valuation: Valuation,
    vintage: Vintage,
    contracts: Sequence[Any] | DataFrame | Series[Any] | int = 5,
    *,
    contract_type: Literal["k-forward", "q-forward", "s-forward", "swap"] | None = None,
    last_year: int | None = None,
    notionals: Iterable[float] | None = None,
    assume_same_trend: bool = False,
    simulations: int | None = None,
    seed: int | None = None,
    confidence: float | None = None,
    quantiles: Iterable[float] | None = None,
    recalibrations: int | None = None,
    keep: Iterable[str] = ("kappa",),
    levels: Iterable[float] | None = None,
    sharpe_ratio: float = 0.0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Hedge: ...
def life_expectancy(
    fit: Fit | ComposedBasis,
    *,
    age: float,
    year_range: Sequence[int] | None = None,
    kind: Literal["period", "cohort"] = "period",
    past_rates: Literal["fitted", "observed"] = "fitted",
    levels: Iterable[float] = (0.8, 0.95),
    multiplier: float = 1.0,
    quantiles: Iterable[float] | None = None,
    valuation_date: date | str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    pension_age: int | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> LifeExpectancy: ...
def life_table(
    fit: Fit | ComposedBasis,
    *,
    year: int | None = None,
    cohort: int | None = None,
    age: float | None = None,
    past_rates: Literal["fitted", "observed"] = "fitted",
    levels: Iterable[float] = (0.8, 0.95),
    multiplier: float = 1.0,
    quantiles: Iterable[float] | None = None,
    valuation_date: date | str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    pension_age: int | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> LifeTable: ...
def one_year_var(
    fit: Fit,
    annuitants: Iterable[Annuitant | Mapping[str, Any]] | Book | DataFrame | Series[Any],
    *,
    simulations: int = 5000,
    uncertainty: Literal["process", "drift"] | None = "drift",
    bootstrap: None = None,
    keep: Iterable[str] = ("kappa",),
    interest_rate: float | None = None,
    yield_curve: Iterable[float] | None = None,
    valuation_date: date | str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    confidence: float = 0.995,
    quantiles: Iterable[float] = (0.025, 0.5, 0.975),
    levels: Iterable[float] | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Capital: ...
def portfolio(
    fit: Fit,
    annuitants: Iterable[Annuitant | Mapping[str, Any]] | Book | DataFrame | Series[Any],
    *,
    interest_rate: float | None = None,
    yield_curve: Iterable[float] | None = None,
    valuation_date: date | str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    confidence: float = 0.995,
    quantiles: Iterable[float] = (0.025, 0.5, 0.975),
    levels: Iterable[float] | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Portfolio: ...
def quote(
    vintage: Vintage,
    contracts: Sequence[Any] | DataFrame | Series[Any],
    *,
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift"] | None = "drift",
    simulations: int = 10000,
    seed: int = 0,
    sharpe_ratio: float = 0.0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Quotes: ...
def rates(
    fit: Fit | ComposedBasis,
    *,
    state: Literal["pensioner", "before_pension", "widowed"] = "pensioner",
    first_age: int | None = None,
    last_age: int = 120,
    first_year: int | None = None,
    last_year: int | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
) -> RateTable: ...
def read(
    deaths: File | Stream | DataFrame | Series[Any] | str | PathLike[str],
    exposures: File | Stream | DataFrame | Series[Any] | str | PathLike[str] | None = None,
    *,
    sheet: str | None = None,
    deaths_sheet: str | None = None,
    exposures_sheet: str | None = None,
    deaths_column: str | None = None,
    exposures_column: str | None = None,
    where: str | None = None,
    add_up: str | None = None,
    age_column: str | None = None,
    year_column: str | None = None,
    sex_column: str | None = None,
    sex_codes: str | None = None,
    sex: Literal["female", "male", "total"] | None = None,
    deaths_kind: Literal["counts", "rates", "probabilities"] | None = None,
    exposure_kind: Literal["central", "initial", "january", "december"] | None = None,
    cohort: bool | None = None,
    decimal: Literal["point", "comma"] | None = None,
    deaths_scale: float | None = None,
    exposures_scale: float | None = None,
    dash: Literal["zero", "missing"] | None = None,
    ungroup: bool = False,
) -> Dataset: ...
def read_annuitants(
    source: File | Stream | DataFrame | Series[Any] | str | PathLike[str],
    decimal: Literal["point", "comma"] | None = None,
    *,
    columns: Mapping[Any, str] = {},
    labels: Iterable[str] = [],
    codes: Mapping[Any, Mapping[Any, str | int]] = {},
    as_of: date | str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    century: int | None = None,
    sheet: str | None = None,
) -> Book: ...
def read_book(
    source: File | Stream | DataFrame | Series[Any] | str | PathLike[str],
    name: str | None = None,
    *,
    columns: Mapping[Any, str] = {},
    labels: Iterable[str] = [],
    codes: Mapping[Any, Mapping[Any, str | int]] = {},
    as_of: date | str | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    century: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Book: ...
def read_curve(
    source: File | Stream | DataFrame | Series[Any] | str | PathLike[str],
    part: int | str | None = None,
    *,
    name: str | None = None,
    kind: Literal["spot", "swap"] | None = None,
    cra: float = 0,
    extrapolation: str | Mapping[str, Any] | None = None,
    ufr: float | None = None,
    alpha: float | None = None,
    last_liquid_point: float | None = None,
    convergence_point: float | None = None,
    first_smoothing_point: float | None = None,
    llfr_weights: Mapping[Any, float] | None = None,
    unit: Literal["fraction", "percent", "per_mille", "per_100000"] | None = None,
) -> Curve: ...
def read_table(
    source: File | Stream | DataFrame | Series[Any] | str | PathLike[str],
    kind: Literal["mortality", "improvement"] | None = None,
    part: int | str | None = None,
    *,
    name: str | None = None,
    select_by: Literal["issue", "attained", "issue_throughout"] | None = None,
    cohort: bool | None = None,
    scale_as: Literal["reduction", "change", "exponent"] | None = None,
    unit: Literal["fraction", "percent", "per_mille", "per_100000"] | None = None,
) -> Table: ...
def scenarios(
    fit: Fit | ComposedBasis,
    *,
    horizon: int,
    valuation_date: date | str | None = None,
    age_range: Sequence[int] | None = None,
    measure: Literal["m", "q"] = "m",
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Scenarios: ...
def survivor_index(
    fit: Fit | ComposedBasis,
    *,
    age: float,
    term: int | None = None,
    include_paths: bool = False,
    valuation_date: date | str | None = None,
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    pension_age: int | None = None,
    quantiles: Iterable[float] = (0.025, 0.5, 0.975),
    levels: Iterable[float] | None = None,
    closure: Literal["kannisto", "coale-kisker", "gompertz", "constant"] = "kannisto",
    closure_age: int | None = None,
    jump_off: Literal["fitted", "observed"] = "fitted",
    dynamics: Dynamics | Mapping[str, Any] = ...,
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift",
    bootstrap: Mapping[str, Any] | None = None,
    simulations: int = 10000,
    seed: int = 0,
    population: str | None = None,
    progress: bool | Callable[[float], None] = True,
) -> SurvivorIndex: ...
def value(
    book: Book | DataFrame | Series[Any],
    basis: Basis | Fit,
    *,
    curve: Curve | None = None,
    valuation_date: date | str,
    interest_rate: float | None = None,
    group_by: Iterable[str] = (),
    within_year: Literal["constant-force", "uniform", "woolhouse"] | None = None,
    population: str | None = None,
    simulations: int = 10000,
    seed: int = 0,
    quantiles: Iterable[float] = (0.025, 0.5, 0.975, 0.995),
    confidence: float = 0.995,
    levels: Iterable[float] | None = None,
    progress: bool | Callable[[float], None] = True,
) -> Valuation: ...

"""Mortality models, forecasts, annuity values and new-data-invariant indexes.

The names here are the library's public surface. Its modules are private, and may move.
"""

from importlib.metadata import version as _version

from kappakeep import display as _display  # noqa: F401
from kappakeep.basis.creating import create_basis
from kappakeep.basis.table_checks import create_table
from kappakeep.book.creating import create_book
from kappakeep.comparison.comparing import compare
from kappakeep.core.errors import ConflictError, ConvergenceError, InputError, KappakeepError
from kappakeep.core.notices import Notice
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface
from kappakeep.data.synthetic import synthetic_dataset
from kappakeep.evaluation.backtesting.running import backtest
from kappakeep.evaluation.clustering import cluster
from kappakeep.evaluation.in_sample import fit_measures
from kappakeep.evaluation.residuals import residuals
from kappakeep.files import frames as _frames  # noqa: F401
from kappakeep.files.annuitants import read_annuitants
from kappakeep.files.assumptions.curve_reader import read_curve
from kappakeep.files.assumptions.table_reader import read_table
from kappakeep.files.books.reader import read_book
from kappakeep.files.datasets.reader import read
from kappakeep.forecasting.bootstrap.intervals import bootstrap
from kappakeep.forecasting.forecast import forecast
from kappakeep.index.appending import append
from kappakeep.index.quotes import quote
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
from kappakeep.models.fitting import fit
from kappakeep.models.gompertz import Gompertz
from kappakeep.models.hermite.model import Hermite
from kappakeep.models.lee_carter import LeeCarter
from kappakeep.models.li_lee.model import LiLee
from kappakeep.models.p_spline.model import PSpline
from kappakeep.models.plat import Plat
from kappakeep.models.renshaw_haberman import RenshawHaberman
from kappakeep.projection.options import Dynamics
from kappakeep.risk.book_capital import capital
from kappakeep.risk.hedge import hedge
from kappakeep.valuation.curve_making import create_curve
from kappakeep.verbs import (
    analyse_change,
    analyse_experience,
    annuity,
    life_expectancy,
    life_table,
    one_year_var,
    portfolio,
    rates,
    scenarios,
    survivor_index,
    value,
)

__version__ = _version("kappakeep")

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

"""The adaptive model's options. `validation/adaptive_settings.py` estimates the settings' defaults."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from kappakeep.core.options import Options

SCALE_AGES = (0, 25, 60, 90)
IMPROVEMENT_AGES = (0, 25, 60, 75, 90, 105)

_Sd = Annotated[float, Field(ge=1e-5, le=0.5)]
_Sds = tuple[_Sd, _Sd, _Sd, _Sd]
_Loading = Annotated[float, Field(ge=0.01, le=5)]
_Rate = Annotated[float, Field(ge=-0.05, le=0.1)]
_Span = Annotated[float, Field(ge=0.5, le=200)]
_Learning = Annotated[float, Field(ge=0, le=0.2)]
_Share = Annotated[float, Field(ge=0, le=1)]


class Settings(Options):
    """What the model assumes before it sees any data. A fit keeps its own, whatever later defaults are.

    Four values are for ages 0, 25, 60 and 90. A `reach` is the length, in years of age, of a Matérn 3/2
    correlation. After so many `years`, 1 / e of an effect is left. Standard deviations are of ln m.
    """

    long_run_mean: tuple[_Rate, _Rate, _Rate, _Rate, _Rate, _Rate] = (
        0.025,
        0.0125,
        0.0142,
        0.0204,
        0.0112,
        0.0018,
    )
    """At ages 0, 25, 60, 75, 90 and 105."""
    long_run_sd: _Sds = (0.005, 0.004, 0.0025, 0.002)
    long_run_reach: _Span = 50
    current_sd: _Sds = (0.0089, 0.0118, 0.0068, 0.0031)
    """Of the current improvement about the long-run one."""
    current_reach: _Span = 11.5
    current_years: _Span = 7.2
    level_sd: _Sds = (0.031, 0.058, 0.0083, 0.0142)
    """Of the lasting change in level each year."""
    level_reach: _Span = 69
    cohort_sd: _Sd = 0.0031
    """Of the lasting effect's step from one cohort to the next."""
    cohort_slope_sd: _Sd = 0.0126
    cohort_slope_years: _Span = 15
    cohort_loading: tuple[_Loading, _Loading, _Loading, _Loading] = (1.42, 0.73, 1, 0.32)
    """How much of the lasting cohort effect shows at each age."""
    fading_sd: _Sd = 0.0129
    """Of the effect that is one cohort's alone."""
    fading_years: _Span = 39
    noise_sd: _Sds = (0.0066, 0.0036, 0.0091, 0.027)
    """Of a year's own noise, such as a hard winter's."""
    noise_reach: _Span = 40
    cell_sd: _Sds = (0.0092, 0.0092, 0.007, 0.007)
    """Of the noise that is one age's alone."""
    excess_sd: _Sd = 0.15
    """Of what a shock year adds to the excess."""
    excess_reach: _Span = 40
    youth_stretch: float = Field(88, ge=0, le=200)
    """In correlations, age x counts as x − youth_stretch·exp(−x / 15)."""
    trend_learning: _Learning = 0.024
    """How far one year's miss moves the population's own scale for `current_sd` and `level_sd`."""
    noise_learning: _Learning = 0.106
    """The same for `noise_sd` and `cell_sd`."""
    learning_years: Annotated[float, Field(ge=0.5, le=30)] = 15
    learning_reach: _Span = 25
    miss_years: _Span = 5
    """How long the misses of the trend are added up."""
    correlation: Annotated[float, Field(ge=0, le=0.99)] = 0.7
    """Between two populations' yearly noise, until their data says otherwise."""
    trend_correlation: _Share = 0.8
    """The share of that correlation that their trends have. Winters are shared more than progress is."""
    borrowing: _Share = 0.18
    """The share of its improvement that a population with ample data takes from its references."""
    convergence: Annotated[float, Field(ge=0, le=0.2)] = 0.008
    """The share of its gap to the references' level that it closes each year."""


def _as_tuple(names: object) -> object:
    """One name, or several. Once a validator has seen a JSON array, strict reading takes only a tuple."""
    return (names,) if isinstance(names, str) else tuple(names) if isinstance(names, list) else names


class AdaptiveOptions(Options):
    long_run_improvement: _Rate | None = None
    """The yearly fall in ln m to which the forecast tends: 0.015 is 1.5%. It holds up to age 85, and tapers
    to 0 at 110. By default it is estimated at each age."""
    excess_retention: Annotated[float, Field(ge=0, lt=1)] = 0.75
    """The share of a shock's excess that is still there a year later. 0.5 is a half-life of one year."""
    lasting_excess: _Share = 0
    """The share of that excess that never fades."""
    reference: Annotated[tuple[str, ...], BeforeValidator(_as_tuple)] = ()
    """Populations of the data from which all the others borrow their improvement, and towards whose level
    they drift. Where the names tell the sexes, each borrows from its own."""
    settings: Settings = Settings()

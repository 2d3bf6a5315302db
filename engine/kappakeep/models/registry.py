"""Every model that the service offers. A new one is added to this union and nowhere else."""

from typing import Annotated, get_args

from pydantic import Field

from kappakeep.models.adaptive.model import Adaptive
from kappakeep.models.apc import APC
from kappakeep.models.apci import APCI
from kappakeep.models.base import Model
from kappakeep.models.bayesian.model import BayesianACF, BayesianLeeCarter
from kappakeep.models.cbd import CBD, M6, M7, M8
from kappakeep.models.cohort_lee_carter.model import CohortLeeCarter
from kappakeep.models.gompertz import Gompertz
from kappakeep.models.hermite.model import Hermite
from kappakeep.models.lee_carter import LeeCarter
from kappakeep.models.li_lee.model import LiLee
from kappakeep.models.p_spline.model import PSpline
from kappakeep.models.plat import Plat
from kappakeep.models.renshaw_haberman import RenshawHaberman

_Registered = (
    Adaptive
    | LeeCarter
    | APC
    | RenshawHaberman
    | CBD
    | Gompertz
    | Hermite
    | M6
    | M7
    | M8
    | Plat
    | APCI
    | PSpline
    | CohortLeeCarter
    | LiLee
    | BayesianACF
    | BayesianLeeCarter
)

AnyModel = Annotated[_Registered, Field(discriminator="type")]
MODELS: tuple[type[Model], ...] = get_args(_Registered)

DEFAULT_MODEL = Adaptive()

"""In-sample measures as responses show them."""

from kappakeep.evaluation.in_sample import InSampleMeasures
from kappakeep_service.platform.documents import Document


class FitMeasures(Document):
    """Over the cells that the fit used."""

    populations: list[str]
    measures: InSampleMeasures
    by_age: dict[str, InSampleMeasures]
    by_age_band: dict[str, InSampleMeasures]
    notes: list[str]

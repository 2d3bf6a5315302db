"""A request to cluster populations, and its answer."""

from kappakeep.evaluation.clustering import ClusterOptions
from kappakeep_service.platform.documents import Document, Noticed
from kappakeep_service.resources.datasets.schemas import Data


class NewClustering(ClusterOptions):
    data: Data
    """Two or more populations."""


class Merge(Document):
    """Two groups become one."""

    left: list[str]
    right: list[str]
    height: float
    """Ward's distance between them, in log rates."""


class Clustering(Noticed):
    ages: list[int]
    years: list[int]
    populations: list[str]
    groups: list[list[str]]
    tree: list[Merge]
    """Every merge, from the nearest pair to the one that joins all."""
    explained: list[float]
    """Each kept principal component's share of the variance. Together they explain at least 95%."""
    scores: dict[str, list[float]]
    """Each population's place on those components."""

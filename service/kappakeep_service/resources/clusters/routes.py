"""/v1/clusters"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.evaluation.clustering import cluster
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router, respond
from kappakeep_service.resources import examples
from kappakeep_service.resources.clusters.schemas import Clustering, NewClustering
from kappakeep_service.resources.datasets.resolving import resolve

router = make_router("/v1/clusters", "Clusters")


@router.post(
    "", response_model=Clustering, responses=documented(400, 404, 415), dependencies=[needs("analyst")]
)
def cluster_populations(
    body: Annotated[NewClustering, Body(openapi_examples=examples.CLUSTERS)], database: Database
) -> Response:
    """Group populations whose mortality is alike, to choose which to model together. Nothing is stored."""
    with database.begin() as connection:
        data = resolve(connection, body.data).data
    result = cluster(data, groups=body.groups)
    return respond(
        Clustering.of(result, ages=data.ages, years=data.years, populations=list(data.populations))
    )

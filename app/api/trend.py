"""A series' trends."""

from fastapi import APIRouter

from app.api.dependencies import SeriesPath, TheBackend
from app.api.problems import errors
from app.services import trend as service
from app.services.trend import Trends

router = APIRouter(tags=["trends"])


@router.get(
    "/v1/series/{series_id}/trend",
    summary="Get the recent trends and the predicted next one",
    responses=errors(404, 409),
)
def get_trend(backend: TheBackend, series_id: SeriesPath) -> Trends:
    """From the active trend version and every observation so far.

    A series without a trend version gives 404, with the job that trains one.
    """
    return service.trends(backend, series_id)

"""For monitoring. These need no token, so they give counts and times, and never a name or a figure."""

from collections import Counter

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

from projection.service import records
from projection.service.jobs.schedules import overviews
from projection.service.office import Office
from schemas.errors import RunError
from schemas.stored.schedules import SlotState

router = APIRouter()


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
def healthz(request: Request) -> Response:
    """200 while the database answers and the scheduler, if it runs here, can work. Otherwise 503."""
    office, background = request.app.state.office, request.app.state.background
    healthy = _counts(office) is not None and not (background and background.is_failing)
    return JSONResponse({"status": "ok" if healthy else "failing"}, 200 if healthy else 503)


@router.head("/metrics", include_in_schema=False)
@router.get("/metrics")
def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    office, background = request.app.state.office, request.app.state.background
    registry, counts = CollectorRegistry(), _counts(office)

    def gauge(name: str, about: str, *labels: str) -> Gauge:
        return Gauge(f"projection_{name}", about, labels, registry=registry)

    gauge("database_up", "Whether the database answers.").set(counts is not None)
    if background and background.last_look:
        gauge("scheduler_last_look_timestamp_seconds", "When due jobs were last looked for.").set(
            background.last_look.timestamp()
        )
    if counts is not None:
        stored = gauge("stored", "How many are stored.", "kind")
        for kind, count in counts.items():
            stored.labels(kind).set(count)
        last = Counter(slot.state for overview in overviews(office) for slot in overview.slots)
        outcomes = gauge("schedules", "Schedules by the outcome of their last slot.", "outcome")
        for state in SlotState:
            outcomes.labels(state.value).set(last[state])
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def _counts(office: Office) -> dict[str, int] | None:
    try:
        return records.counts(office)
    except RunError:
        return None

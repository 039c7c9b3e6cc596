"""What came before a run: the last release, and how past rounds fared."""

from dataclasses import replace

import pandas as pd

from db.queries import releases
from projection.service.office import Office
from projection.service.vintages.comparing import compare_runs
from projection.service.vintages.scoring import scorecard
from schemas.assumptions import MEDIUM
from schemas.errors import InputError, RunError
from schemas.stored.comparison import Background, Scorecard
from schemas.stored.records import Run
from schemas.stored.vintages import Release, Status


def background_of(office: Office, run: Run, *, with_causes: bool = True) -> Background:
    """Only releases that are out count, since a document would give away the figures of any other."""
    record, own = run.record, run.record.standing.release
    then = (own.embargo_until or own.signed_at) if own else office.now()
    with office.store.reading() as connection:
        found = releases.list_releases(connection, record.population)
    earlier = [
        release
        for release in found
        if release.run_id != record.id
        and release.base_year <= record.outline.base_year
        and release.signed_at <= (own.signed_at if own else then)
        and release.is_out(then)
        and not any(one.status is Status.WITHDRAWN and one.signed_at <= then for one in release.retirements)
    ]
    if not earlier:
        return Background()
    # Of two releases with one base year, the later is the last. An imported one may have come in at any time.
    last = max(earlier, key=lambda release: (release.base_year, release.run_id is not None, release.id))
    with office.store.reading() as connection:
        tfr = {year: value for variant, year, value in releases.load_tfr(connection, last.id) if variant == MEDIUM}
    background = Background(last, tfr, past_rounds=_past_rounds(office, run, earlier))
    if last.run_id is None or not with_causes:
        return background
    try:
        return replace(background, comparison=compare_runs(office, last.run_id, record.id))
    except RunError as error:
        if getattr(error.args[0], "code", None) != "compared-runs-too-different":
            raise
        return background


def _past_rounds(office: Office, run: Run, earlier: list[Release]) -> Scorecard | None:
    """Scored on this run's own observed TFRs, so that no later import changes its documents."""
    period = run.projection.period
    observed = period[(period["variant"] == MEDIUM) & (period["year"] <= run.record.outline.base_year)]
    tfr = dict(zip(observed["year"].tolist(), observed["tfr"].tolist(), strict=True))
    try:
        card = scorecard(office, run.record.population, among=earlier, rates=tfr)
    except InputError:
        return None
    return card if pd.notna(card.years["observed"]).any() else None

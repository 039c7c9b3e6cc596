"""Whether the births so far lie within the variants of the last release."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from db.queries import releases
from schemas.notes import Note, note
from schemas.results import Projection
from schemas.rounding import shown
from schemas.stored.vintages import Status

CODES = ("births-within-release", "births-near-release", "births-outside-release")


@dataclass(frozen=True)
class Expectation:
    release: str
    tfr: list[releases.TfrRow]

    def notes(self, projection: Projection) -> Iterator[Note]:
        if "nowcast" not in projection.tables:
            return
        within, near, outside = CODES
        rows = projection.tables["nowcast"][["year", "tfr", "lower80", "upper80"]]
        for year, tfr, lower, upper in rows.itertuples(index=False):
            if variants := [value for _, its_year, value in self.tfr if its_year == year]:
                lowest, highest = min(variants), max(variants)
                figures = {"tfr": shown(tfr, ".3f"), "lowest": shown(lowest, ".3f"), "highest": shown(highest, ".3f")}
                if float(figures["lowest"]) <= float(figures["tfr"]) <= float(figures["highest"]):
                    code = within
                else:
                    code = near if lower <= highest and lowest <= upper else outside
                yield note(code, year=year, release=self.release, **figures)


def last_expectation(connection: sa.Connection, population: str, now: datetime) -> Expectation | None:
    """Not of a release under embargo, whose figures the note would give away. An imported one defines its TFR apart."""
    out = [
        release
        for release in releases.list_releases(connection, population)
        if release.run_id and release.signed_at <= now and release.status(now) is Status.RELEASED
    ]
    return Expectation(out[-1].name, releases.load_tfr(connection, out[-1].id)) if out else None

"""A run's way from draft to release, and projections made before this system."""

from datetime import datetime
from enum import StrEnum

from schemas.record import Record


class Status(StrEnum):
    DRAFT = "draft"
    APPROVED = "approved"
    EMBARGOED = "embargoed"
    RELEASED = "released"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"


class Signature(Record):
    """Who did something, when and why. The name is what the user gave: attribution, not authentication."""

    signed_at: datetime
    signed_by: str
    note: str = ""


class Approval(Signature):
    """`token_made_by` is set where an author of the run made the approver's token, and so could have used it."""

    token_made_by: str | None = None


class Retirement(Signature):
    status: Status
    successor: str | None = None


class Release(Signature):
    """A named vintage. One with no `run_id` was made before this system, and has only its TFRs."""

    id: int
    population: str
    name: str
    run_id: int | None
    base_year: int
    embargo_until: datetime | None = None
    retirements: tuple[Retirement, ...] = ()

    def is_out(self, now: datetime) -> bool:
        """Whether the public may see it. One that was withdrawn under its embargo never came out."""
        until = self.embargo_until
        if until is None:
            return True
        return until <= now and not any(
            one.status is Status.WITHDRAWN and one.signed_at < until for one in self.retirements
        )

    def status(self, now: datetime) -> Status:
        if self.retirements:
            return self.retirements[-1].status
        return Status.EMBARGOED if self.embargo_until and now < self.embargo_until else Status.RELEASED


class Standing(Record):
    approval: Approval | None = None
    release: Release | None = None

    def is_out(self, now: datetime) -> bool:
        return self.release is not None and self.release.is_out(now)

    def status(self, now: datetime) -> Status:
        if self.release:
            return self.release.status(now)
        return Status.APPROVED if self.approval else Status.DRAFT

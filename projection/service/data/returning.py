"""Going back to an earlier data version. Its figures are stored again as a new one, so the history only grows."""

from dataclasses import dataclass

import sqlalchemy as sa

from db.queries import versions
from projection.service.data.assessing import change_between, fingerprint
from projection.service.data.importing import OvertakenError, is_in_use, log_import
from projection.service.integrity import intact_series
from projection.service.office import Office, storable
from schemas.data.observations import Series
from schemas.errors import Problem, refusal
from schemas.messages import Message, code_of
from schemas.stored.records import Change, DataVersion, Delivery


@dataclass(frozen=True)
class Step:
    """One population's way from its `current` version of a measure, which holds `stored`, to an `earlier` one."""

    current: DataVersion
    earlier: DataVersion
    stored: Series
    series: Series

    @property
    def change(self) -> Change:
        return change_between(self.stored, self.series)


@dataclass(frozen=True)
class WayBack:
    """`step` is None if runs already use the version's figures. `parts` are those that the same files changed.

    `seen` stands for the stored data that this was worked out against.
    """

    version: DataVersion
    step: Step | None
    parts: list[Step]
    seen: str


def way_back(office: Office, version_id: int) -> WayBack:
    with office.store.reading() as connection:
        return _way_back(connection, version_id)


def go_back(office: Office, version_id: int, seen: str, *, with_parts: bool, reason: str = "") -> list[DataVersion]:
    """Return the new versions. Nothing is stored if the data have changed since they were `seen`."""
    with office.store.writing() as connection:
        way = _way_back(connection, version_id)
        if way.step is None:
            raise refusal(Message("at-data-version", id=version_id), "already-in-use")
        if seen != way.seen:
            raise OvertakenError([Problem.of(way.version.population, "overtaken")])
        return [_store(office, connection, step, reason) for step in (way.step, *(way.parts if with_parts else ()))]


def _way_back(connection: sa.Connection, version_id: int) -> WayBack:
    version = versions.load_version(connection, version_id)
    wanted = [version, *_of_parts(connection, version)]
    latest = [versions.latest_versions(connection, one.population) for one in wanted]
    steps: list[Step | None] = []
    for earlier, held in zip(wanted, latest, strict=True):
        current = held[earlier.measure]
        step = Step(current, earlier, intact_series(connection, current), intact_series(connection, earlier))
        is_same = (step.stored, current.note, current.citation) == (step.series, earlier.note, earlier.citation)
        steps.append(None if is_same and is_in_use(current, held) else step)
    return WayBack(version, steps[0], [step for step in steps[1:] if step], fingerprint(latest))


def _of_parts(connection: sa.Connection, whole: DataVersion) -> list[DataVersion]:
    """For each part that the whole's later files changed too, its version before the first of those."""
    own = versions.list_versions(connection, whole.population)
    later = [one for one in own if one.measure is whole.measure and one.id > whole.id]
    files, before = {one.file_sha256 for one in later}, dict[str, int | None]()
    for part in versions.versions_of_parts(connection, whole.population):
        # One file may have been read twice, and its parts are stored just after their whole.
        is_later = part.id > (later[0] if later and part.file_sha256 == whole.file_sha256 else whole).id
        if part.measure is whole.measure and part.file_sha256 in files and is_later:
            before.setdefault(part.population, part.parent_id)
    return versions.versions_by_id(connection, filter(None, before.values()))


def _store(office: Office, connection: sa.Connection, step: Step, reason: str) -> DataVersion:
    earlier = step.earlier
    remarks = [remark for remark in earlier.remarks if code_of(remark) != "went-back"]
    delivery = Delivery(
        file_name=earlier.file_name,
        # Nothing of the version that it follows lives on, so runs must not repeat that one's warnings.
        options=earlier.options | {"replace": True},
        remarks=(Message("went-back", id=earlier.id), *remarks),
        note=earlier.note,
        imported_at=office.now(),
        imported_by=office.user,
        citation=earlier.citation,
    )
    content = versions.load_file(connection, earlier.file_sha256)
    version = versions.add_version(
        connection, earlier.population, step.series, step.current, step.change, delivery, content
    )
    log_import(office, connection, version, back_to=earlier.id, reason=storable(reason))
    return version

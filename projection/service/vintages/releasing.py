"""From draft to release, and retiring a release. Nothing here changes or deletes a row."""

from dataclasses import replace
from datetime import datetime

import sqlalchemy as sa

from db.history import audit
from db.queries import releases, runs
from projection.model.method import Progress
from projection.service.integrity import check_grounds, intact_files, intact_run
from projection.service.office import Office, checked_name, same_person
from projection.service.runs.rendering import deliverables
from projection.service.vintages.authors import authors_of, maker_of_token
from projection.service.vintages.manifests import manifest_bytes
from schemas.errors import ForbiddenError, Problem, refusal
from schemas.messages import Message, option
from schemas.stored.records import RunRecord
from schemas.stored.vintages import Approval, Release, Retirement, Standing, Status


def approve(office: Office, run_id: int, note: str = "") -> None:
    with office.store.writing() as connection:
        record, place = intact_run(connection, run_id).record, Message("at-stored-run", run=run_id)
        check_grounds(connection, record)
        if earlier := record.standing.approval:
            raise refusal(place, "approved-already", approver=earlier.signed_by)
        if same_person(office.user, ""):
            raise refusal(option("user"), "approver-has-no-name", given=office.user)
        authors = authors_of(connection, record)
        by_its_author = any(same_person(author, office.user) for author in authors)
        if by_its_author and not office.settings.allow_self_approval:
            has_run_it = same_person(record.created_by, office.user)
            code = "approver-made-run" if has_run_it else "approver-set-schedule"
            raise ForbiddenError([Problem.of(place, code, user=office.user)])
        maker = maker_of_token(connection, office.user) if office.is_signed_in else None
        token_made_by = maker if maker and any(same_person(author, maker) for author in authors) else None
        releases.add_approval(connection, run_id, Approval(**dict(office.sign(note)), token_made_by=token_made_by))
        office.log(
            connection,
            "approve",
            [("approval", run_id)],
            run=run_id,
            by_its_author=by_its_author,
            token_made_by=token_made_by,
        )


def check_release(office: Office, run_id: int, name: str, embargo_until: datetime | None) -> str:
    """Refuse at once what `publish` would refuse, and return the name as it would be stored."""
    name = checked_name(name, Message("at-release-name"))
    if embargo_until and embargo_until <= office.now():
        raise refusal(option("embargo"), "embargo-has-passed", time=f"{embargo_until:%F %H:%M %Z}")
    with office.store.reading() as connection:
        _check_publishable(connection, runs.load_record(connection, run_id), name)
    return name


def publish(
    office: Office,
    run_id: int,
    name: str,
    embargo_until: datetime | None = None,
    note: str = "",
    progress: Progress = lambda step: None,
) -> Release:
    signature = office.sign(note)
    with office.store.reading() as connection:
        run = intact_run(connection, run_id)
        check_grounds(connection, run.record)
    name = check_release(office, run_id, name, embargo_until)
    record, base_year = run.record, run.record.outline.base_year
    # The files are made before the write lock is taken, because that takes seconds.
    intended = Release(
        id=0,
        population=record.population,
        name=name,
        run_id=run_id,
        base_year=base_year,
        embargo_until=embargo_until,
        **signature.model_dump(),
    )
    record = record.model_copy(update={"standing": Standing(approval=record.standing.approval, release=intended)})
    files = deliverables(office, replace(run, record=record), progress)
    progress("Sealing the release")
    tfr = [(variant, year, value) for variant, year, value in run.projection.period.itertuples(index=False)]
    with office.store.writing() as connection:
        _check_publishable(connection, runs.load_record(connection, run_id), name)
        release = releases.add_release(
            connection, record.population, name, base_year, tfr, signature, run_id=run_id, embargo_until=embargo_until
        )
        releases.add_files(
            connection,
            release.id,
            files | {releases.MANIFEST: manifest_bytes(record, release, files, audit.head(connection))},
        )
        stored = [(table, release.id) for table in ("release", "release_tfr", "release_file")]
        office.log(connection, "release", stored, run=run_id, name=name, embargo_until=embargo_until)
    return release


def retire(office: Office, name: str, population: str | None, reason: str, successor: str | None = None) -> Release:
    """Supersede a release by its `successor`, or withdraw it if there is none."""
    if not reason.strip():
        raise refusal(option("reason"), "retirement-needs-reason")
    status, now = Status.WITHDRAWN if successor is None else Status.SUPERSEDED, office.now()
    with office.store.writing() as connection:
        release = find_release(connection, name, population)
        if release.status(now) in (status, Status.WITHDRAWN):
            raise refusal(Message("at-release", name=name), "retired-already", status=status_word(release.status(now)))
        if successor is not None:
            newer = find_release(connection, successor, release.population)
            place = Message("at-successor", name=successor)
            if newer.id == release.id:
                raise refusal(place, "successor-is-same")
            if newer.status(now) is not Status.RELEASED:
                raise refusal(place, "successor-not-in-force", status=status_word(newer.status(now)))
            successor = newer.name
        retired = Retirement(status=status, successor=successor, **office.sign(reason).model_dump())
        stored = [("retirement", releases.add_retirement(connection, release.id, retired))]
        action = "withdraw" if successor is None else "supersede"
        office.log(connection, action, stored, name=release.name, population=release.population, successor=successor)
        return find_release(connection, release.name, release.population)


def released_files(office: Office, name: str, population: str | None) -> tuple[Release, dict[str, bytes]]:
    with office.store.writing() as connection:
        release = find_release(connection, name, population)
        if release.run_id is None:
            raise refusal(Message("at-release", name=name), "release-was-imported")
        office.log(connection, "export", run=release.run_id, release=release.name)
        return release, intact_files(connection, release.id)


def find_release(connection: sa.Connection, name: str, population: str | None) -> Release:
    name = checked_name(name, Message("at-release-name"))
    among = releases.list_releases(connection, population and checked_name(population, option("population")))
    found = [release for release in among if release.name == name]
    if not found:
        raise refusal(Message("at-release", name=name), "no-release-of-name")
    if len(found) > 1:
        owners = [release.population for release in found]
        raise refusal(Message("at-release", name=name), "release-name-shared", populations=owners)
    return found[0]


def status_word(status: Status) -> Message:
    return Message(f"word-status-{status}")


def _check_publishable(connection: sa.Connection, record: RunRecord, name: str) -> None:
    place = Message("at-stored-run", run=record.id)
    if record.standing.release:
        raise refusal(place, "released-already", name=record.standing.release.name)
    if not record.standing.approval:
        raise refusal(place, "run-not-approved", run=record.id)
    if any(release.name == name for release in releases.list_releases(connection, record.population)):
        raise refusal(Message("at-release", name=name), "release-name-taken", population=record.population)

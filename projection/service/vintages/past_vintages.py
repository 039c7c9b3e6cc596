"""Importing projections made before this system, and the official TFR to score them against."""

from db.queries import releases, versions
from projection.readers.tfr_files import read_projections, read_tfr
from projection.service.office import Office, checked_name
from schemas.errors import Problem, refuse
from schemas.messages import Message, option


def import_projections(office: Office, content: bytes, file_name: str, population: str) -> list[str]:
    """Returns the names of the rounds that were new."""
    population, rounds = checked_name(population, option("population")), read_projections(content, file_name)
    with office.store.writing() as connection:
        stored = {release.name: release for release in releases.list_releases(connection, population)}
        place = Message("at-round-name", source=file_name)
        rounds = {checked_name(name, place): past_round for name, past_round in rounds.items()}
        refuse(
            Problem.of(Message("at-round", source=file_name, name=name), "round-has-other-figures")
            for name, (base_year, tfr) in rounds.items()
            if name in stored
            and (stored[name].base_year, releases.load_tfr(connection, stored[name].id)) != (base_year, sorted(tfr))
        )
        new = [name for name in rounds if name not in stored]
        for name in new:
            sha256, signature = versions.add_file(connection, content), office.sign(f"Imported from {file_name}.")
            release = releases.add_release(connection, population, name, *rounds[name], signature, file_sha256=sha256)
            sealed = [("source_file", sha256), ("release", release.id), ("release_tfr", release.id)]
            office.log(connection, "import-projection", sealed, population=population, name=name)
    return new


def import_official_tfr(office: Office, content: bytes, file_name: str, population: str) -> int:
    """Returns how many years are new or revised."""
    population, tfr = checked_name(population, option("population")), read_tfr(content, file_name)
    with office.store.writing() as connection:
        stored = releases.load_official_tfr(connection, population)
        if changed := sum(stored.get(year) != value for year, value in tfr.items()):
            sha256, signature = versions.add_file(connection, content), office.sign(f"Imported from {file_name}.")
            series = releases.add_official_tfr(connection, population, stored | tfr, sha256, signature)
            sealed = [("source_file", sha256), ("official_series", series), ("official_tfr", series)]
            office.log(connection, "import-tfr", sealed, population=population, years=changed)
    return changed

"""Changing how the office appears, in its file of settings."""

import hashlib
from collections.abc import Mapping
from typing import Any

import tomlkit

from projection.readers.formats.files import read_bytes
from projection.readers.formats.toml_files import parse_toml, toml_text, validate
from projection.service.files import write_file
from projection.service.office import Office
from schemas.errors import refusal
from schemas.office import OfficeSettings


def change_settings(office: Office, top: Mapping[str, Any], identity: Mapping[str, Any]) -> None:
    """`identity` is of the table `office`. The file's other keys and its comments stay as they are."""
    path = office.settings_path
    # Within the transaction, so that two changes take turns and neither goes unlogged.
    with office.store.writing() as connection:
        text = toml_text(read_bytes(path), str(path)) if path.exists() else ""
        parse_toml(text, str(path))
        try:
            document = tomlkit.parse(text)
        except ValueError as error:
            raise refusal(str(path), "toml-invalid", reason=f"{error!s:.500}") from None
        document.update(top)
        document.setdefault("office", tomlkit.table()).update(identity)
        changed = tomlkit.dumps(document)
        validate(parse_toml(changed, str(path)), OfficeSettings, str(path))
        if changed != text:
            office.log(connection, "settings", **top, office=dict(identity))
            mode = path.stat().st_mode if path.exists() else None
            write_file(changed.encode(), path)
            if mode:  # It may hold a webhook's secret.
                path.chmod(mode)


def kept_template(office: Office, content: bytes, name: str) -> str:
    """A Word template's path from the home folder. Its name comes from the content, so none is overwritten."""
    from reports.word.styles import check_template

    check_template(content, name)
    path = f"templates/word-{hashlib.sha256(content).hexdigest()[:12]}.docx"
    write_file(content, office.home / path)
    return path

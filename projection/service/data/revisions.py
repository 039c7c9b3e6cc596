"""How two data versions differ."""

import numpy as np
import pandas as pd

from db.queries import versions
from projection.service.office import Office
from schemas.data.observations import Series
from schemas.errors import refusal
from schemas.messages import Message, word


def compare_versions(office: Office, first: int, second: int) -> pd.DataFrame:
    """The cells that were added, revised or removed."""
    with office.store.reading() as connection:
        old, new = (
            versions.load_series(connection, versions.load_version(connection, number)) for number in (first, second)
        )
    if (old.measure, old.axis) != (new.measure, new.axis):
        held = [Message("measure-by-axis", measure=word(one.measure), axis=word(one.axis)) for one in (old, new)]
        place = Message("at-data-versions", first=first, second=second)
        raise refusal(place, "versions-unlike", first=held[0], second=held[1])
    return changed_cells(old, new)


def revised_cells(old: Series, new: Series) -> pd.DataFrame:
    """The cells of `old` that `new` changes or lacks."""
    cells = changed_cells(old, new)
    return cells[cells["kind"] != "added"].drop(columns="kind")


def changed_cells(old: Series, new: Series) -> pd.DataFrame:
    rows, old_cells, new_cells = [], old.cells, new.cells
    for cell in sorted(old_cells.keys() | new_cells.keys()):
        before, after = old_cells.get(cell, np.nan), new_cells.get(cell, np.nan)
        if before != after:
            kind = "added" if cell not in old_cells else "revised" if cell in new_cells else "removed"
            rows.append((*cell, before, after, after - before, kind))
    return pd.DataFrame(
        rows, columns=[old.axis.value, old.measure.within_year, "order", "before", "after", "change", "kind"]
    )

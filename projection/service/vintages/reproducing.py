"""Computing a stored run again from its stored inputs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from db.queries import runs
from projection.model.method import Progress
from projection.service.office import Office
from projection.service.runs.choosing import load_inputs
from projection.service.runs.running import compute
from projection.service.software import software_versions
from schemas.messages import Message

TOLERANCE = 1e-9
# Only numbers of births and women are larger. Their last digits are worth more than the tolerance.
_LARGE = 1000


@dataclass(frozen=True)
class Reproduction:
    """`mismatches` are differences that have no size, such as a missing row. `software` is then and now."""

    run: int
    edition: int
    figures: int
    largest_difference: float
    place: str | None
    mismatches: list[str]
    software: dict[str, tuple[str | None, str | None]]

    def passes(self, tolerance: float) -> bool:
        return self.largest_difference <= tolerance and not self.mismatches

    def lines(self) -> list[str]:
        heading = Message(
            "reproduced-within" if self.place else "reproduced-exactly",
            run=self.run,
            edition=self.edition,
            figures=self.figures,
            difference=self.largest_difference,
            place=self.place,
        )
        software = [
            Message(
                "software-changed",
                name=name,
                then=then or Message("software-not-recorded"),
                now=now or Message("software-unknown"),
            )
            for name, (then, now) in self.software.items()
        ]
        return [heading, *self.mismatches, *(software or [Message("software-same")])]


def reproduce(office: Office, run_id: int, progress: Progress = lambda step: None) -> Reproduction:
    with office.store.reading() as connection:
        stored = runs.load_run(connection, run_id)
        inputs = load_inputs(connection, stored.record.versions, stored.record.part_versions)
    again = compute(stored.record, inputs, progress).tables
    figures, largest, place = 0, 0.0, None
    mismatches: list[str] = []
    for name, before in stored.projection.tables.items():
        after = again.get(name, pd.DataFrame())
        if len(after) != len(before) or not set(before) <= set(after):
            mismatches.append(Message("reproduced-table-differs", table=name))
            continue
        for column in before.columns:
            old, new = before[column].to_numpy(), after[column].to_numpy()
            if old.dtype.kind != "f":
                if old.tolist() != new.tolist():
                    mismatches.append(Message("reproduced-column-differs", column=column, table=name))
                continue
            if (np.isnan(old) != np.isnan(new)).any():
                mismatches.append(Message("reproduced-gaps-differ", column=column, table=name))
            difference = np.nan_to_num(np.abs(old - new) / np.where(np.abs(old) > _LARGE, np.abs(old), 1))
            figures += int(np.isfinite(old).sum())
            if difference.max(initial=0) > largest:
                largest, place = float(difference.max()), _place(name, column, before, int(difference.argmax()))
    then, now = stored.record.software, software_versions()
    changed = {name: (then.get(name), now.get(name)) for name in then | now if then.get(name) != now.get(name)}
    return Reproduction(run_id, stored.record.outline.edition, figures, largest, place, mismatches, changed)


def _place(name: str, column: str, table: pd.DataFrame, row: int) -> str:
    keys = [key for key in ("part", "variant", "event", "purpose", "year", "cohort", "age", "order") if key in table]
    return Message("at-result-cell", table=name, column=column, keys=[f"{key} {table[key].iloc[row]}" for key in keys])

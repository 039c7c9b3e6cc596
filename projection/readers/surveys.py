"""A survey's records, a woman a row."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from projection.readers.formats.grid import Grid
from projection.readers.formats.spelling import plain
from projection.readers.named_tables import Table, find_columns
from projection.readers.tables import numbers
from projection.readers.tables.columns import Columns
from schemas.data.surveys import Floats, Histories, Survey
from schemas.errors import InputError, refusal, refuse

_YOUNGEST, _OLDEST = 0, 120
_EVENTS = {"1": 1.0, "0": 0.0, "true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0, "1.0": 1.0, "0.0": 0.0}
_EMPTY = ("", ".", "NA", "N/A", "n/a", "NaN", "#N/A")
_MOST_ORDERS = 30
_MOST_CATEGORIES = 200
# Ages are often rounded to the month.
_ROUNDING = 0.1


@dataclass(frozen=True)
class SurveyColumns:
    """Which column holds what. Either `event` or `interview` tells the married from the single."""

    age: str
    event: str
    interview: str | None
    until: str | None
    weights: str | None
    by_type: str | None
    completed: bool


class _Records:
    """Columns as arrays. A frame's numbers are taken as they are, since text would be slow for a large survey."""

    def __init__(self, table: Table, wanted: Sequence[str], optional: Sequence[str]) -> None:
        self._numeric: dict[str, Floats] = {}
        if not isinstance(table, pd.DataFrame):
            aliases = {plain(name): name for name in (*optional, *wanted)}
            self.columns = find_columns(table, "records", lambda grid: Columns.of(grid, wanted, aliases))
            return
        if absent := [name for name in wanted if name not in table]:
            raise refusal("records", "records-lack-column", column=absent[0])
        if not len(table) or table.columns.has_duplicates:
            raise refusal("records", "records-empty-or-column-twice")
        self.columns = Columns(Grid("records", []), list(range(len(table))), {})
        for name in filter(table.__contains__, (*wanted, *optional)):
            if pd.api.types.is_numeric_dtype(column := table[name]):
                self._numeric[name] = column.to_numpy(float, na_value=np.nan)
            else:
                texts = column.astype(object).where(column.notna(), "")
                self.columns.fields[name] = [str(text).strip() for text in texts]

    def __contains__(self, name: str) -> bool:
        return name in self._numeric or name in self.columns.fields

    def numbers(self, name: str, least: float, most: float, *, blank: bool = False) -> Floats:
        if name not in self._numeric:
            return np.array(self.columns.numbers(name, least, most, blank=math.nan if blank else None))
        values = self._numeric[name]
        wrong = ~((values >= least) & (values <= most)) & ~(np.isnan(values) & blank)
        self.fault(wrong, "record-needs-number", column=name, least=least, most=most)
        return values

    def texts(self, name: str) -> NDArray[np.str_]:
        if name in self._numeric:
            return np.array(["" if value != value else f"{value:g}" for value in self._numeric[name]])
        return np.array(self.columns.fields[name])

    def flags(self, name: str) -> NDArray[np.bool_]:
        if (values := self._numeric.get(name)) is None:
            values = np.array([_EVENTS.get(text.lower(), -1) for text in self.columns.fields[name]])
        self.fault((values != 0) & (values != 1), "record-needs-event", column=name)
        return np.asarray(values == 1)

    def covariate(self, name: str) -> Floats | pd.Categorical:
        """Numbers if most of its values are, so that a slip of the pen cannot turn it into categories."""
        texts = self.columns.fields.get(name, [])
        distinct = set(texts)
        count = sum(map(numbers.is_number, distinct))
        if 2 * count > len(distinct) + 1 or count == len(distinct - {""}):
            return self.numbers(name, -1e12, 1e12)
        categories = self.categories(name, np.ones(len(texts), bool)).tolist()
        # The first is the reference, and a rare one would blur every comparison.
        counts = Counter(categories)
        return pd.Categorical(categories, sorted(counts, key=lambda text: (counts[text] < 0.02 * len(texts), text)))

    def categories(self, name: str, needed: NDArray[np.bool_]) -> NDArray[np.str_]:
        texts = self.texts(name)
        self.fault(needed & np.isin(texts, _EMPTY), "record-category-empty", column=name)
        # Urban, URBAN and urban. are one category, named by its commonest spelling.
        spellings: dict[str, str] = {}
        commonest = [text for text, _ in Counter(texts.tolist()).most_common()]
        same = {text: spellings.setdefault(plain(text).rstrip("."), text) for text in commonest}
        if len(spellings) > _MOST_CATEGORIES:
            raise refusal(name, "too-many-categories", most=_MOST_CATEGORIES)
        return np.array([same[text] for text in texts])

    def weights(self, name: str) -> Floats:
        weights = self.numbers(name, 0, 1e12)
        self.fault((weights == 0) & (not self.columns.problems), "record-weight-zero", column=name)
        return weights

    def fault(self, rows: ArrayLike, code: str, /, **values: object) -> None:
        for index in np.flatnonzero(rows):
            self.columns.fault(int(index), code, **values)


def read_survey(table: Table, names: SurveyColumns, formulas: Sequence[str]) -> Survey:
    words = re.findall(r"`([^`]+)`|([^\W\d]\w*)", re.sub(r"'[^']*'|\"[^\"]*\"", "", " ".join(formulas)))
    mentioned = list(dict.fromkeys(quoted or bare for quoted, bare in words))
    wanted = [names.age, names.interview or names.event, *filter(None, (names.until, names.weights, names.by_type))]
    try:
        records = _Records(table, wanted, mentioned)
    except InputError as error:
        if (first := error.problems[0]).code != "no-header-with-columns":
            raise
        raise refusal(first.place, "survey-lacks-columns", **first.values) from None
    age = records.numbers(names.age, _YOUNGEST, _OLDEST, blank=bool(names.interview))
    if names.interview:
        married, interview = np.isfinite(age), records.numbers(names.interview, _YOUNGEST, _OLDEST)
        refuse(records.columns.problems)
        records.fault(age > interview + _ROUNDING, "marriage-after-interview")
        age = np.where(married, age, interview)
    else:
        married = records.flags(names.event)
    latest = age + names.completed
    if names.completed:
        records.fault(married & (age % 1 > 0), "record-age-not-whole", column=names.age)
    if names.until:
        latest = records.numbers(names.until, _YOUNGEST, _OLDEST, blank=True)
        records.fault(married & ~(latest >= age), "record-until-too-early", column=names.until)
    survey = Survey(
        age,
        np.where(married, latest, np.inf),
        pd.DataFrame({name: records.covariate(name) for name in mentioned if name in records}, range(len(age))),
        records.weights(names.weights) if names.weights else None,
        records.categories(names.by_type, married) if names.by_type else None,
    )
    refuse(records.columns.problems)
    return survey


def read_histories(table: Table, marriage_column: str, weights: str | None) -> Histories:
    birth_columns = [f"age_birth_{order}" for order in range(1, _MOST_ORDERS)]
    wanted = ["born", "age", marriage_column, birth_columns[0], *filter(None, [weights])]
    records = _Records(table, wanted, birth_columns)
    present = [name for name in birth_columns if name in records]
    if absent := [name for name in birth_columns[: len(present)] if name not in records]:
        raise refusal(records.columns.grid.source, "histories-lack-column", column=absent[0])
    born, interview = records.numbers("born", 1700, 2300), records.numbers("age", _YOUNGEST, _OLDEST)
    events = np.column_stack([records.numbers(name, 5, _OLDEST, blank=True) for name in (marriage_column, *present)])
    own_weights = records.weights(weights) if weights else np.ones(len(born))
    refuse(records.columns.problems)
    births = events[:, 1:]
    late = (events > interview[:, None] + _ROUNDING).any(axis=1)
    records.fault(late, "history-after-interview")
    disordered = (np.isfinite(births[:, 1:]) & ~(births[:, 1:] >= births[:, :-1])).any(axis=1)
    records.fault(disordered, "history-out-of-order")
    refuse(records.columns.problems)
    return Histories(born, interview, events[:, 0], births, own_weights / own_weights.mean())

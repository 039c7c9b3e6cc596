"""Why one run differs from another."""

from dataclasses import replace
from functools import partial
from itertools import permutations

import numpy as np
import pandas as pd

from projection.model.inputs import Inputs, Part
from projection.model.lexis import END_AGE, Floats
from projection.model.method import Progress
from projection.service.integrity import intact_run
from projection.service.office import Office
from projection.service.runs.choosing import load_inputs
from projection.service.runs.running import compute
from projection.service.vintages.changed_assumptions import changed_assumptions
from schemas.data.observations import Series
from schemas.errors import InputError, RunError, refusal
from schemas.messages import Message
from schemas.results import Projection
from schemas.stored.comparison import CAUSES, NEW_MONTHS, Comparison
from schemas.stored.records import Recipe, RunRecord

_REVISED, _NEW_YEARS, _, _METHOD = CAUSES


def compare_runs(office: Office, first: int, second: int, progress: Progress = lambda step: None) -> Comparison:
    """Go from the first run to the second one change at a time, and credit each change with what it moves."""
    with office.store.reading() as connection:
        before, after = intact_run(connection, first), intact_run(connection, second)
        if before.record.population != after.record.population:
            place = Message("at-compared-runs", first=first, second=second)
            raise refusal(
                place, "compared-populations-differ", first=before.record.population, second=after.record.population
            )
        records = (before.record, after.record)
        has_parts = all(record.part_versions for record in records)
        # A whole that is the sum of its parts needs them, even against a run that has none.
        summed = next((one.part_versions for one in records if one.outline.is_sum_of_parts), ())
        inputs = [load_inputs(connection, one.versions, one.part_versions if has_parts else summed) for one in records]
    order, steps = _Path(before.record, after.record, inputs, progress).walk()
    # What today's software makes of the two recipes, against what was stored, is a change of method too.
    causes, stages = [_METHOD, *order, _METHOD], [before.projection, *steps, after.projection]
    period = _split([stage.period for stage in stages], ["variant", "year"], "tfr", causes)
    cohort = _split([stage.cohort for stage in stages], ["variant", "cohort"], "ctfr", causes)
    ends, parts = [(period, period["year"]), (cohort, cohort["cohort"] + END_AGE)], None
    births = _split([stage.tables["period_indices"] for stage in stages], ["variant", "year"], "births", causes)
    births = births.dropna().reset_index(drop=True)
    ends.append((births, births["year"]))
    if has_parts:
        parts = _split([stage.tables["parts"] for stage in stages], ["part", "variant", "year"], "tfr", causes)
        ends.append(
            (parts, parts["year"] + after.record.outline.base_year - (after.record.outline.parts_observed_until or 0))
        )
    # What has been observed owes nothing to the assumptions, in whatever order they were changed.
    for table, ended in ends:
        observed = ended <= after.record.outline.base_year
        table.loc[observed, "new_years"] += table["assumptions"][observed]
        table.loc[observed, "assumptions"] = 0.0
    are_projected = (births["year"] > after.record.outline.base_year).any()
    return Comparison(
        *records, order, period, cohort, changed_assumptions(*records), parts, births if are_projected else None
    )


class _Path:
    """The runs in between, each named by the causes that it takes from the second run."""

    def __init__(self, before: RunRecord, after: RunRecord, inputs: list[Inputs], progress: Progress) -> None:
        self._records, self._inputs, self._progress = (before, after), inputs, progress
        self._computed: list[tuple[Recipe, Inputs, Projection | Exception]] = []

    def walk(self) -> tuple[tuple[str, ...], list[Projection]]:
        """In the usual order if possible. Old assumptions may not fit a new base year, for instance."""
        failures = []
        causes = (*CAUSES, NEW_MONTHS) if any(inputs.months for inputs in self._inputs) else CAUSES
        for order in permutations(causes):
            steps = []
            for done in range(len(order) + 1):
                step = self._between(set(order[:done]))
                if isinstance(step, Exception):
                    failures.append(step)
                    break
                steps.append(step)
            else:
                return order, steps
        raise RunError(Message("compared-runs-too-different", reason=_reason(failures[0])))

    def _between(self, changed: set[str]) -> Projection | Exception:
        data, years, assumed, method = (self._records[cause in changed] for cause in CAUSES)
        settings = method.settings.model_copy(
            update={
                **assumed.settings.assumed,
                "base_year": years.outline.base_year,
                "horizon": max(record.outline.horizon for record in self._records),
                "trajectories": None,
                "with_parts": all(record.part_versions for record in self._records) or assumed.outline.is_sum_of_parts,
            }
        )
        recipe = Recipe(
            population=data.population,
            versions=(),
            settings=settings,
            assumptions_name=assumed.assumptions_name,
            assumptions_text=assumed.assumptions_text,
        )
        old, new = self._inputs
        revised, extended = _REVISED in changed, _NEW_YEARS in changed
        mix = partial(_mixed, revised=revised, extended=extended)
        births = mix(old.births, new.births) or new.births
        inputs = Inputs(
            births,
            mix(old.marriages, new.marriages),
            _mixed_women(old.women, new.women, revised=revised, extended=extended),
            mix(old.birth_counts, new.birth_counts),
            new.months if NEW_MONTHS in changed else old.months,
            _mixed_parts(old.parts, new.parts, revised=revised, extended=extended),
        )
        for *known, result in self._computed:
            if known == [recipe, inputs]:
                return result
        self._progress(f"Computing step {len(self._computed) + 1} between the runs")
        try:
            result = compute(recipe, inputs, with_workings=False)
        except (InputError, RunError) as error:
            result = error
        self._computed.append((recipe, inputs, result))
        return result


def _reason(failure: Exception) -> str:
    return Message("problem", **failure.problems[0]._asdict()) if isinstance(failure, InputError) else failure.args[0]


def _mixed(old: Series | None, new: Series | None, *, revised: bool, extended: bool) -> Series | None:
    """A series part of the way from the old run to the new.

    The years that both have are the new run's once `revised`, and the later years are once `extended`.
    """
    if old is None or new is None:
        # A series that only one run has counts as new years.
        return new if extended else old
    of_shared_years = new if revised else old
    of_later_years = new if extended else old
    if (old.measure, old.axis, old.orders) != (new.measure, new.axis, new.orders):
        # Series of two kinds cannot be joined, so the whole change counts as a revision.
        return of_shared_years
    last_shared = min(max(map(series.last_year, series.values)) for series in (old, new))
    later = {
        cell: value for cell, value in of_later_years.cells.items() if of_later_years.last_year(cell) > last_shared
    }
    cells = of_shared_years.until(last_shared).cells | later
    return Series.of(old.measure, old.axis, cells, of_shared_years.graduated)


def _mixed_women(old: Series | None, new: Series | None, *, revised: bool, extended: bool) -> Series | None:
    """As `_mixed`. But half way, counts from either run may need dividing, so women that only one has are kept."""
    is_half_way = revised != extended
    if is_half_way and old is None:
        return new
    if is_half_way and new is None:
        return old
    return _mixed(old, new, revised=revised, extended=extended)


def _mixed_parts(old: tuple[Part, ...], new: tuple[Part, ...], *, revised: bool, extended: bool) -> tuple[Part, ...]:
    """As `_mixed`, part by part. Another set of parts, or another measure, is a revision."""
    early, late = new if revised else old, new if extended else old
    if [(p.name, p.are_counted, p.orders) for p in old] != [(p.name, p.are_counted, p.orders) for p in new]:
        return early

    def joined(first: dict[int, Floats], second: dict[int, Floats], shared: int) -> dict[int, Floats]:
        return {y: row for y, row in first.items() if y <= shared} | {y: row for y, row in second.items() if y > shared}

    mixed = []
    for one, other, first, second in zip(old, new, early, late, strict=True):
        births, women = (min(max(getattr(p, name), default=0) for p in (one, other)) for name in ("births", "women"))
        mixed.append(
            replace(
                first,
                births=joined(first.births, second.births, births),
                by_order=joined(first.by_order, second.by_order, births),
                women=joined(first.women, second.women, women),
                girls=joined(first.girls, second.girls, women),
                marriages=_mixed(one.marriages, other.marriages, revised=revised, extended=extended),
            )
        )
    return tuple(mixed)


def _split(stages: list[pd.DataFrame], keys: list[str], figure: str, causes: list[str]) -> pd.DataFrame:
    """For the variants and years, or cohorts, that every stage has."""
    joined = pd.concat([stage.set_index(keys)[figure] for stage in stages], axis=1, join="inner")
    values = joined.to_numpy()
    moves = np.diff(values, axis=1)
    moves[np.abs(moves) < 1e-9] = 0.0  # The solver's tolerance is no cause.
    parts = {cause: moves[:, np.equal(causes, cause)].sum(axis=1) for cause in (*CAUSES, NEW_MONTHS) if cause in causes}
    columns = {"before": values[:, 0], "after": values[:, -1], "change": values[:, -1] - values[:, 0], **parts}
    return pd.DataFrame(columns, index=joined.index).reset_index()

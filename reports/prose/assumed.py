"""A run's assumptions, each in a sentence."""

from collections.abc import Iterator, Mapping
from typing import Any

from reports.labels import Labels, Point
from schemas.assumption_rows import rates_apart
from schemas.assumptions import MEDIUM
from schemas.results import Outline

Stated = Mapping[str, Any]

# A path through more years than this is told by its ends.
_MOST_YEARS_LISTED = 8
_OF_A_COHORT = (
    *("ctfr", "childless", "never_married", "mean_age_at_first_marriage", "kappa", "children_per_couple", "delta"),
    "ever_divorced",
)


def by_variant(outline: Outline) -> dict[str, list[Point]]:
    if defaults := next((note for note in outline.notes if note.code == "default-variants"), None):
        values = {"cohort": defaults.values["cohort"], "percent": defaults.values["percent"]}
        return {MEDIUM: [Point("assumed_data-led")]} | {
            name: [Point(f"default_{name}", **values)] for name in outline.variants[1:]
        }
    of_a_sum = [Point("assumed_sum")] if outline.is_sum_of_parts else []
    return {
        name: [*of_a_sum, *_sentences(name, outline.stated[name], outline, outline.reference_of(name))]
        if name in outline.stated
        else [Point("assumed_in_file")]  # The first version did not keep the keys with the results.
        for name in outline.variants
    }


def changes(before: Outline, after: Outline, labels: Labels) -> list[tuple[str, ...]]:
    """Each variant that differs, with the sentences that only the first run has, and those of only the second."""
    old, new = (
        {name: list(map(labels.say, points)) for name, points in by_variant(outline).items()}
        for outline in (before, after)
    )
    rows = []
    for name in (name for name in new | old if old.get(name) != new.get(name)):
        first, second = old.get(name, []), new.get(name, [])
        texts = ([text for text in ours if text not in theirs] for ours, theirs in ((first, second), (second, first)))
        rows.append((labels.variant(name), *("\n".join(some) or "–" for some in texts)))
    return rows


def by_part(outline: Outline) -> Iterator[tuple[str, str, list[Point]]]:
    """Each part with assumptions of its own, and each variant that it states."""
    for part, variants in outline.stated_of_parts.items():
        for name, stated in variants.items():
            if stated:
                yield part, name, list(_sentences(name, stated, outline, stated.get("reference_cohort")))


def _sentences(name: str, stated: Stated, outline: Outline, cohort: int | None) -> Iterator[Point]:
    parent = stated.get("from", MEDIUM)
    holds = not stated.keys() & {"ctfr", "kappa", "children_per_couple"}
    if "rule" in stated:
        yield Point(f"assumed_{stated['rule']}", year=outline.base_year)
    elif stated.keys() <= {"from", "migration", "reason", "reference_cohort"}:
        yield Point("assumed_data-led") if parent == name else Point("assumed_same", variant=parent)
    for key in ("tfr", "mean_age"):
        if path := _ahead(stated.get(key, {}), outline):
            is_for_good = "mean_age_at_birth" not in stated if key == "mean_age" else holds
            is_for_good = is_for_good and max(path) < outline.horizon and "asfr" not in stated
            yield Point("and_holds", sentence=_path(key, path)) if is_for_good else _path(key, path)
    for key, same in (("tfr_ratio", 1), ("tfr_difference", 0)):
        if path := _ahead(stated.get(key, {}), outline):
            gaps = [_gap(key, value - same, year, holds and year == max(path)) for year, value in path.items()]
            yield Point("assumed_gap", variant=parent, gaps=gaps)
    yield from _rates(stated, outline)
    yield from (Point(f"assumed_{key}", cohort=cohort, value=stated[key]) for key in _OF_A_COHORT if key in stated)
    if "composition" in stated:
        yield Point("assumed_composition", cohort=cohort, **stated["composition"])
    for key, first in (("parity", 0), ("mean_age_at_birth", 1)):
        if values := stated.get(key):
            items = [Point(f"item_{key}", number=number, value=value) for number, value in enumerate(values, first)]
            items[-1] = Point(f"item_last_{key}", **items[-1].values)
            yield Point(f"assumed_{key}", cohort=cohort, items=items)
    yield from _migration(stated.get("migration", {}))


def _ahead(by_year: Stated, outline: Outline) -> dict[int, Any]:
    """Without the years that have been observed, for which the assumption had no effect."""
    return {year: value for year, value in sorted((int(y), v) for y, v in by_year.items()) if year > outline.base_year}


def _path(key: str, path: dict[int, float]) -> Point:
    items = [Point(f"item_{key}", year=year, value=value) for year, value in path.items()]
    if len(items) > _MOST_YEARS_LISTED:
        return Point(f"assumed_long_{key}", first=items[0], last=items[-1])
    return Point(f"assumed_{key}", items=items)


def _gap(key: str, gap: float, year: int, is_for_good: bool) -> Point:
    side = "above" if gap > 0 else "below" if gap < 0 else "same"
    size = Point(f"gap_{key}", size=abs(gap), percent=f"{round(100 * abs(gap), 1):g}")
    return Point(f"gap_{side}", size=size, when=Point("from_year" if is_for_good else "in_year", year=year))


def _rates(stated: Stated, outline: Outline) -> Iterator[Point]:
    if not (by_year := _ahead(stated.get("asfr", {}), outline)):
        return
    if rates_apart({"": stated})[1]:
        yield Point("assumed_table_of_rates", first=min(by_year), last=max(by_year))
        return
    for year, rates in by_year.items():
        items = [Point("item_rate", ages=ages, value=rate) for ages, rate in rates.items()]
        yield Point("assumed_rates", year=year, items=items)


def _migration(stated: Stated) -> Iterator[Point]:
    if given := [key for key in ("first_year", "last_year") if key in stated]:
        yield Point(f"migration_{'years' if len(given) == 2 else given[0]}", **stated)
    if stated.get("scale", 1) != 1:
        yield Point("migration_scale", scale=stated["scale"]) if stated["scale"] else Point("no_migration")

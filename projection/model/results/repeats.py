"""Notes that say each thing once, however many variants, birth orders or years it holds for."""

from collections.abc import Iterable

from schemas.notes import Note

# What may differ between notes that say the same thing, if it is not the variant.
_SUBJECTS = dict.fromkeys(("level-swings", "level-unfittable", "not-converged", "at-bound"), "event") | {
    "no-adjustment": "event",
    "pooled-instead": "event",
    "tfr-jumps": "year",
}
# In these, the figures only show how large the matter is. In any other note they are the matter, as in advice.
_FIGURES_MAY_DIFFER = frozenset(
    (
        *("jump", "steep-path", "steep-first-births", "dented-rates", "late-fertility", "past-waypoints"),
        *("more-mothers-than-wives", "unusual-kappa", "sum-misses-stated", "sum-over-months"),
        *("stated-over-months", "stated-against-months", "level-swings", "not-converged", "at-bound", "tfr-jumps"),
    )
)


def said_once(notes: Iterable[Note]) -> tuple[Note, ...]:
    """Return the first of each set of like notes, with a sentence that names whom else it holds for."""
    alike: dict[tuple[object, ...], list[Note]] = {}
    for note in notes:
        subject = _SUBJECTS.get(note.code, "variant")
        rest = {name: value for name, value in note.values.items() if name != subject}
        if note.code in _FIGURES_MAY_DIFFER:
            rest = {name: value for name, value in rest.items() if name in ("of_part", "purpose")}
        alike.setdefault((note.code, note.warning, *rest.items()), []).append(note)
    return tuple(_as_one(first, others) for first, *others in alike.values())


def _as_one(first: Note, others: list[Note]) -> Note:
    subject = _SUBJECTS.get(first.code, "variant")
    names = [name for name in dict.fromkeys(one.values.get(subject) for one in others) if name]
    names = [name for name in names if name != first.values[subject]]
    is_same = all(one.values | {subject: ""} == first.values | {subject: ""} for one in others)
    return first.also_of(names, is_same=is_same) if names else first

"""How much new assumptions may hold, in whatever form they come. Those of a stored run are never held to this."""

from collections.abc import Mapping
from typing import Any

from projection.readers.formats.toml_limits import MOST_DEPTH
from schemas.errors import refusal

# The workbooks have every variant's rates, and their time and memory grow with the number.
MOST_VARIANTS = 30
MOST_VALUES = 100_000


def check_variants(count: int, place: str) -> None:
    if count > MOST_VARIANTS:
        raise refusal(place, "variants-over-limit", count=count, limit=MOST_VARIANTS)


def check_depth(depth: int, place: str) -> None:
    if depth > MOST_DEPTH:
        raise refusal(place, "assumptions-too-deep", limit=MOST_DEPTH)


def check_extent(content: Mapping[str, Any], source: str) -> None:
    """It goes level by level, so a mapping from Python that holds itself is refused too."""
    level: list[Any] = [content]
    depth = values = 0
    while level:
        check_depth(depth := depth + 1, source)
        if (values := values + sum(map(len, level))) > MOST_VALUES:
            raise refusal(source, "assumptions-too-many-values", limit=MOST_VALUES)
        entries = [pair for one in level for pair in (one.items() if isinstance(one, Mapping) else enumerate(one))]
        for key, value in entries:
            if str(key).strip().lower() == "variants" and isinstance(value, Mapping):
                check_variants(len(value), source)
        level = [value for _, value in entries if isinstance(value, Mapping | list | tuple)]

"""Assumptions for an office to edit."""

from dataclasses import dataclass, field
from typing import Any

from schemas.assumption_rows import Place


@dataclass(frozen=True)
class Draft:
    """`content` is as TOML would give it, and `heading` is read first.

    `evidence` goes beside a key, or beside one of its entries. For a variant's key, it is the same in all variants.
    """

    content: dict[str, Any]
    heading: list[str]
    evidence: dict[Place, str] = field(default_factory=dict)

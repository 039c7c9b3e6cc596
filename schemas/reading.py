"""How a file is to be read, and what was understood of it."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from schemas.measures import Measure
from schemas.observations import Series
from schemas.options import Options


class ReadOptions(Options):
    measure: Measure
    select: tuple[str, ...] = ()
    per: Annotated[float, Field(ge=1, le=1e6)] = 1
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class Reading:
    """A file's cells, each valid, and remarks on whatever was dropped or changed. Cells may be missing."""

    source: str
    series: Series
    remarks: tuple[str, ...]

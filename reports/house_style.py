"""Who a report is from and for: the language, and the office's name, colours and time zone."""

from dataclasses import dataclass, field
from datetime import UTC, tzinfo

from reports.labels import Labels
from schemas.office import Identity

OBSERVED = "3D3D3D"
INTERVAL = "8C8C8C"


@dataclass(frozen=True)
class HouseStyle:
    labels: Labels = field(default_factory=Labels)
    office: Identity = field(default_factory=Identity)
    zone: tzinfo = UTC

    def colour(self, index: int) -> str:
        """The office's own colours, then the standard ones."""
        palette = [colour.lstrip("#").upper() for colour in (*self.office.colours, *Identity().colours)]
        palette = list(dict.fromkeys(palette))
        return palette[index % len(palette)]

    @property
    def header_text(self) -> str:
        """Black or white, whichever has the higher contrast on the first colour by WCAG's formula."""
        channels = [byte / 255 for byte in bytes.fromhex(self.colour(0))]
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
        luminance = 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
        return "000000" if luminance > 0.179 else "FFFFFF"

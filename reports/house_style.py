"""Who a report is from and for: the language, and the office's name, colours and time zone."""

from dataclasses import dataclass, field
from datetime import UTC, tzinfo

from reports.labels import Labels
from schemas.office import Identity

OBSERVED = "3D3D3D"
INTERVAL = "767676"
MUTED = "B8B8B8"
# WCAG's least contrasts with white, for a graphic and for text.
GRAPHIC_CONTRAST, TEXT_CONTRAST = 3.0, 4.5


@dataclass(frozen=True)
class HouseStyle:
    labels: Labels = field(default_factory=Labels)
    office: Identity = field(default_factory=Identity)
    zone: tzinfo = UTC

    @property
    def palette(self) -> list[str]:
        """The office's own colours, then the standard ones."""
        return list(dict.fromkeys(colour.lstrip("#").upper() for colour in (*self.office.colours, *Identity().colours)))

    def colour(self, index: int) -> str:
        return self.palette[index % len(self.palette)]

    def ink(self, index: int) -> str:
        """That colour, made dark enough for a line on white."""
        return darkened(self.colour(index), GRAPHIC_CONTRAST)

    @property
    def header_text(self) -> str:
        return text_on(self.colour(0))


def text_on(colour: str) -> str:
    """Return black or white, whichever has the higher contrast on the colour."""
    return "000000" if luminance(colour) > 0.179 else "FFFFFF"


def luminance(colour: str) -> float:
    """Return how light the colour is in grey, from 0 to 1, by WCAG's formula."""
    channels = [byte / 255 for byte in bytes.fromhex(colour)]
    linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


def darkened(colour: str, contrast: float) -> str:
    """Return the colour with as much black as it needs to have that contrast with white."""
    while 1.05 / (luminance(colour) + 0.05) < contrast:
        colour = bytes(int(byte * 0.95) for byte in bytes.fromhex(colour)).hex().upper()
    return colour


def tint(colour: str, strength: float) -> str:
    """Return a mix that is white at a strength of 0, and the colour itself at 1."""
    return bytes(round(255 - (255 - byte) * strength) for byte in bytes.fromhex(colour)).hex().upper()

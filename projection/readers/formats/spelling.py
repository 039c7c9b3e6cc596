"""Text in the plain form in which labels and names are compared."""

import re
import unicodedata
from functools import lru_cache

LONGEST_LABEL = 200
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−~〜", "-") | {"’": "'", "_": " "})


@lru_cache(maxsize=1 << 14)
def plain(label: str) -> str:
    """A label without the differences of case, width, accents and spacing. Raised footnote marks go too."""
    text = re.sub("[¹²³⁰⁴-⁹]+[⁾)]?|⁽", " ", label[: 4 * LONGEST_LABEL])
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return " ".join(western_digits(unicodedata.normalize("NFC", text)).casefold().translate(_DASHES).split())


def western_digits(text: str) -> str:
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(unicodedata.decimal(digit[0])), text)

"""The pages' language. Their English stands in the templates, and the folder `ja` has the Japanese for each."""

import tomllib
from collections.abc import Callable
from functools import cache
from importlib import resources

from fastapi import Request

from projection.web.access.cookies import cookie_of
from schemas.formats import Language

LANGUAGE_COOKIE = "projection_language"


def language_of(request: Request, default: Language) -> Language:
    """The one that was chosen, or else the first of the browser's that there is."""
    accepted = (tag.strip()[:2].lower() for tag in request.headers.get("Accept-Language", "").split(","))
    wishes = (cookie_of(request, LANGUAGE_COOKIE), *accepted)
    return next((Language(wish) for wish in wishes if wish in list(Language)), default)


def translator(language: Language) -> Callable[..., str]:
    known = translations(language)

    def translate(text: str, /, **values: object) -> str:
        found = known.get(text, text)
        return found.format(**values) if values else found

    return translate


@cache
def translations(language: Language) -> dict[str, str]:
    if language is Language.EN:
        return {}
    files = (resources.files(__package__) / language).iterdir()
    return {text: words for file in files for text, words in tomllib.loads(file.read_text("utf-8")).items()}

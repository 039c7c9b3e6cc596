"""The bulletin, for the public. Each section leads with its finding, and is left out if the run has no data for it."""

from collections.abc import Iterator

from reports.documents import tables
from reports.documents.composing import Composer
from reports.labels import Point
from reports.prose import evidence, findings, history
from reports.sheets import front_sheets, public_sheets
from reports.word.blocks import Block, Document, Style, Text


def bulletin(composer: Composer) -> Document:
    sections = (
        _main_points,
        _fertility,
        _births,
        _family_size,
        _factors,
        _parts,
        since_last_release,
        _how_sure,
        _sources,
    )
    title = front_sheets.title_of(composer.run.record, composer.labels)
    return composer.document(title, (block for section in sections for block in section(composer)))


def _main_points(composer: Composer) -> Iterator[Block]:
    labels = composer.labels
    yield Text(Style.SECTION, labels("cover.main_points"))
    yield from (Text(Style.POINT, text) for text in findings.main_points(composer.run, labels))
    # What changes how every figure must be read cannot wait for the last page.
    yield from (Text(Style.SMALL, text) for text in front_sheets.caveats(composer.run.record, labels))


def _fertility(composer: Composer) -> Iterator[Block]:
    results = composer.results
    ahead = list(findings.tfr_ahead(results))[:1] or list(findings.latest_tfr(results))
    yield from composer.section("tfr", [*ahead, *evidence.past_tfr(results)])
    yield from composer.figures("tfr")
    yield from composer.table("tfr", tables.by_variant(results, "tfr", composer.labels))


def _births(composer: Composer) -> Iterator[Block]:
    results = composer.results
    course = list(findings.births_course(results))
    if course and results.outline.base_year not in results.outline.exceptional_years:
        course += findings.largest_cause_of_births(results)
    points = [*(course or findings.births_ahead(results)), *findings.base_births(results)]
    if not results.projected_births.empty:
        yield from composer.section("births", points)
        yield from () if results.has_same_women else composer.figures("births")
        yield from composer.table("births", tables.by_variant(results, "births", composer.labels))


def _family_size(composer: Composer) -> Iterator[Block]:
    results = composer.results
    yield from composer.section("family_size", [*findings.family_size(results), *findings.childless(results)])
    yield from composer.figures("ctfr")


def _factors(composer: Composer) -> Iterator[Block]:
    if blocks := composer.section("factors", findings.factors(composer.results)):
        yield from blocks
        yield from composer.table("factors", tables.factors(composer.results, composer.labels))
        yield from composer.figures("effects")


def _parts(composer: Composer) -> Iterator[Block]:
    results = composer.results
    if blocks := composer.section("parts", findings.parts(results)):
        yield from blocks
        yield from composer.figures("parts")
        caption = "some_parts" if tables.has_many_parts(results) else "parts"
        yield from composer.table(caption, tables.by_part(results, composer.labels), year=results.soon)


def since_last_release(composer: Composer, key: str = "revision") -> Iterator[Block]:
    results, background = composer.results, composer.background
    if blocks := composer.section(key, history.since_last_release(results, background)):
        yield from blocks
        sheet = tables.revision(results, background, composer.labels)
        yield from composer.table("revision" if len(sheet.rows) > 2 else "revision_alone", sheet)
        yield from composer.figures("last_round")


def _how_sure(composer: Composer) -> Iterator[Block]:
    results = composer.results
    scenarios = Point("variants_are_scenarios" if len(results.outline.variants) > 1 else "one_scenario")
    yield from composer.section("how_sure", [*findings.how_sure(results), scenarios, *findings.short_history(results)])
    yield from composer.paragraph(history.past_rounds(composer.background))
    if results.outline.uncertainty != "none":
        yield from composer.table("intervals", tables.intervals(results, composer.labels))


def _sources(composer: Composer) -> Iterator[Block]:
    record, labels = composer.run.record, composer.labels
    yield Text(Style.SECTION, labels("section.sources"))
    scope = {"population": record.population, "base_year": record.outline.base_year, "horizon": record.outline.horizon}
    about = [labels("cover.scope", **scope), *front_sheets.data_sources(record, labels), labels("text.see_workbook")]
    yield Text(Style.SMALL, labels("text.between_sentences").join(map(labels.as_sentence, about)))
    yield from (Text(Style.SMALL, text, labels("text.bear_in_mind")) for text in public_sheets.limits(record, labels))
    terms = {"tfr": True, "ctfr": True, "variant": True, "provisional": bool(composer.results.provisional)}
    terms["interval"] = record.outline.uncertainty == "data-led"
    terms["interval_around_medium"] = record.outline.uncertainty == "medium"
    terms |= dict.fromkeys(("ceb_star", "kappa", "delta"), record.outline.base_cohort is not None)
    for key in filter(terms.get, terms):
        yield Text(Style.SMALL, labels(f"meaning.{key}"), labels(f"term.{key}"))

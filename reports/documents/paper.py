"""The assumptions paper, for the panel that decides and the auditor who asks later."""

from collections.abc import Iterator

from reports.documents import tables
from reports.documents.bulletin import since_last_release
from reports.documents.composing import Composer
from reports.prose import assumed, evidence, findings, history
from reports.sheets import front_sheets, public_sheets
from reports.word.blocks import Block, Document, Style, Text
from schemas.measures import Method

# The notes that say what all variants share.
_SHARED = (
    *("exceptional-years", "ordinary-start", "women-as-stored", "women-projected", "delta-is-one", "parts-sum"),
    *("parts-fade", "parts-held", "parts-converge", "part-stated", "parts-give-way", "parts-left-out"),
)
_OF_THE_LONG_RUN = ("lean", "no-lean", "lean-off")


def assumptions_paper(composer: Composer) -> Document:
    record = composer.run.record
    title = composer.labels("title.paper", population=record.population, base_year=record.outline.base_year)
    sections = (_summary, _evidence, _assumptions, _implications, _last_round, _past_rounds, _method, _record)
    return composer.document(title, (block for section in sections for block in section(composer)))


def _summary(composer: Composer) -> Iterator[Block]:
    results = composer.results
    ahead = [*findings.tfr_ahead(results), *findings.tfr_range(results), *findings.family_size(results)]
    yield from composer.section("summary", ahead)
    yield from (Text(Style.SMALL, text) for text in front_sheets.caveats(composer.run.record, composer.labels))


def _evidence(composer: Composer) -> Iterator[Block]:
    results, labels = composer.results, composer.labels
    yield Text(Style.SECTION, labels("section.evidence"))
    yield from composer.section("period", [*evidence.past_tfr(results), *evidence.tempo(results)], Style.SUBSECTION)
    yield from () if results.is_small else composer.figures("tempo")
    yield from composer.table("last_years", tables.last_years(results, labels))
    if blocks := composer.section("cohorts", evidence.past_cohorts(results), Style.SUBSECTION):
        yield from blocks
        yield from composer.table("last_cohorts", tables.last_cohorts(results, labels))
    for key, points, chart in (
        ("ages", evidence.past_ages(results), "heat_map"),
        ("parity", evidence.past_parities(results), "parity"),
        ("marriage", evidence.past_marriages(results), "gamma"),
        ("months", evidence.latest_months(results), ""),
    ):
        if blocks := composer.section(key, points, Style.SUBSECTION):
            yield from blocks
            yield from composer.figures(chart)


def _assumptions(composer: Composer) -> Iterator[Block]:
    record, labels = composer.run.record, composer.labels
    outline, reasons = record.outline, {(one.part, one.variant): one.text for one in record.outline.reasons}

    def part(heading: str, sentences: list[str], reason: str | None, *, needs_reason: bool = True) -> Iterator[Text]:
        yield Text(Style.SUBSECTION, heading)
        yield from (Text(Style.POINT, text) for text in sentences)
        if reason or needs_reason:
            yield Text(Style.REASON, reason or labels("text.no_reason"), labels.column("reason"))

    yield Text(Style.SECTION, labels("section.assumptions"))
    shared = composer.notes(*_SHARED, *(_OF_THE_LONG_RUN if outline.medium_is_the_forecast else ()))
    shared += front_sheets.long_run_lines(record, labels)
    if shared or ("", "") in reasons:
        yield from part(labels("section.shared"), shared, reasons.get(("", "")), needs_reason=False)
    for name, points in assumed.by_variant(outline).items():
        heading = labels("section.variant", variant=labels.variant(name))
        yield from part(heading, list(map(labels.say, points)), reasons.get(("", name)))
    for whose, name, points in assumed.by_part(outline):
        heading = labels("section.variant_of_part", part=whose, variant=labels.variant(name))
        reason = reasons.get((whose, name)) or reasons.get((whose, ""))
        yield from part(heading, list(map(labels.say, points)), reason)


def _implications(composer: Composer) -> Iterator[Block]:
    results, labels = composer.results, composer.labels
    points = [*findings.family_size(results), *findings.childless(results), *findings.mean_age(results)]
    yield from composer.section("implications", points)
    yield from composer.figures("tfr")
    yield from composer.table("tfr", tables.by_variant(results, "tfr", labels))
    yield from composer.table("implied", tables.implied(results, labels), cohort=results.outline.reference_cohort)
    yield from composer.figures("ages")
    yield from composer.paragraph(findings.births_ahead(results))
    yield from composer.paragraph(findings.factors(results))
    if limits := public_sheets.limits(composer.run.record, labels):
        yield Text(Style.SUBSECTION, labels("text.bear_in_mind"))
        yield from (Text(Style.POINT, text) for text in limits)


def _last_round(composer: Composer) -> Iterator[Block]:
    if not (blocks := list(since_last_release(composer, "last_round"))):
        return
    yield from blocks
    if composer.background.comparison:
        changed = tables.changed_assumptions(composer.results, composer.background, composer.labels)
        same = Text(Style.TEXT, composer.labels("text.same_variants"))
        yield from composer.table("changed_assumptions", changed) or [same]


def _past_rounds(composer: Composer) -> Iterator[Block]:
    if blocks := composer.section("past_rounds", history.past_rounds(composer.background)):
        yield from blocks
        yield from composer.figures("past_rounds")
        yield from composer.table("past_rounds", tables.past_rounds(composer.background, composer.labels))


def _method(composer: Composer) -> Iterator[Block]:
    """Only the steps that this run took."""
    results, labels = composer.results, composer.labels
    outline, is_pooled = results.outline, results.outline.method == Method.POOLED
    steps = {
        "rates": True,
        "pooled" if is_pooled else "alone": True,
        "learned": is_pooled and outline.edition > 1,
        "months": "nowcast" in results.tables,
        "variants": True,
        "factors": outline.base_cohort is not None,
        "births": "women" in results.tables,
        "summed_parts" if outline.is_sum_of_parts else "parts": "parts" in results.tables,
        "intervals": outline.uncertainty != "none",
    }
    yield Text(Style.SECTION, labels("section.method"))
    yield from (Text(Style.TEXT, labels(f"step.{key}"), labels(f"step_name.{key}")) for key in steps if steps[key])


def _record(composer: Composer) -> Iterator[Block]:
    record, labels = composer.run.record, composer.labels
    made = f"{record.created_at.astimezone(composer.house_style.zone):%F}"
    lines = [labels("text.record", run=record.id, edition=record.outline.edition, at=made, by=record.created_by)]
    yield Text(Style.SECTION, labels("section.record"))
    yield Text(
        Style.SMALL,
        labels("text.between_sentences").join(
            map(labels.as_sentence, [*lines, *front_sheets.data_sources(record, labels)])
        ),
    )

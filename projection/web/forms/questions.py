"""The next thing to ask about an uploaded file. Each answer is a few fields of the file's page."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import urlencode

from projection.readers.marks import Dimension
from projection.readers.series.stocks import stock_choice
from projection.service.data.examining import Examination
from projection.web.forms.reading import fields_of_choice
from schemas.data.observations import Series
from schemas.errors import Problem
from schemas.measures import Measure
from schemas.messages import Choice, Message, Voice, code_of, said, word

_MOST_ANSWERS = 3000


@dataclass(frozen=True)
class Answer:
    """`reads` is what it would read. `said` are the file's own words that suggest it."""

    words: str
    fields: Mapping[str, str]
    reads: str = ""
    said: str = ""

    @property
    def value(self) -> str:
        return urlencode(self.fields)


@dataclass(frozen=True)
class Question:
    """The page words it by its `code`. It is answered by a choice, or else by typing into the field of that name.

    `why` is what the reader found, and `subject` is the file's name for the column that it is about.
    """

    code: str
    answers: list[Answer] = field(default_factory=list)
    why: str = ""
    subject: str = ""
    suggested: str = ""

    def why_in(self, voice: Voice) -> str:
        """Without the word "Warning", since an answer settles it."""
        why = said(self.why, voice)
        return why.sentence if isinstance(why, Message) else why


def next_question(found: Examination, fields: Mapping[str, str], file_name: str) -> Question | None:
    """None if the file is ready to be stored, or if no answer could mend it."""
    return next(_questions(found, fields, file_name), None)


def question_asked_for(name: str) -> Question | None:
    """One that nothing in the file calls for, but that a person who checks the result may want."""
    if name == "ages":
        answers = [
            Answer(Message("answer-completed"), {"ages": "completed"}, Message("reads-ages-as-given")),
            Answer(Message("answer-reached"), {"ages": "reached"}, Message("reads-ages-shared")),
        ]
        return Question(name, answers)
    if name == "stock":
        return Question(name, [_answer(stock_choice(when)) for when in ("start", "middle", "end")])
    return Question(name) if name in ("population", "years", "source") else None


def _questions(found: Examination, fields: Mapping[str, str], file_name: str) -> Iterator[Question]:
    if "measure" not in fields and not found.problems:
        named = found.hints.measures
        measures = dict.fromkeys((*named, *Measure))
        yield Question("measure", [Answer(one, {"measure": one}, said=named.get(one, "")) for one in measures])
    # The answer about the longest list often settles the others, as a country settles its continent.
    for problem in sorted(found.problems, key=lambda one: -len(one.choices) if one.code == "which-slice" else 0):
        if question := _of_problem(problem, found, fields, file_name):
            yield question
    if found.companion and "both" not in fields:
        yield _of_companion(found.companion, fields["measure"])
    for remark in (remark for outcome in found.outcomes for remark in outcome.remarks):
        if isinstance(remark, Message) and remark.choices:
            yield Question(remark.code, [_answer(choice) for choice in remark.choices], remark)


def _of_problem(problem: Problem, found: Examination, fields: Mapping[str, str], file_name: str) -> Question | None:
    code, answers = problem.code, [_answer(choice) for choice in problem.choices[:_MOST_ANSWERS]]
    match code:
        case "name-not-storable" if "split" not in fields.values() or "population" not in fields:
            return Question("population", why=problem.fault if "population" in fields else "")
        case "which-population":
            return Question(code, [Answer(name, {"population": name}) for name in problem.values["names"]])
        case "which-year":
            years = set(re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}(?![0-9])", file_name))
            return Question("year", suggested=years.pop() if len(years) == 1 else "")
        case "which-slice":
            return _of_slices(problem, answers, found, fields)
        case "which-sheet" | "which-table":
            return Question(code, answers)
        case "wrong-unit" if answers:
            units = found.hints.units
            answers = [replace(one, said=units.get(int(one.fields["per"]), "")) for one in answers]
            answers.append(Answer(Message("answer-other-measure"), {"measure": ""}))
        case "table-not-found" if answers:
            answers.append(Answer(Message("answer-other-measure"), {"measure": ""}))
        case "unlike-stored":
            answers = [
                Answer(Message("answer-other-population"), {"population": ""}),
                Answer(Message("answer-anew"), {"anew": "true"}),
            ]
    return Question(code, answers, problem.fault) if answers else None


def _answer(choice: Choice) -> Answer:
    return Answer(choice.answer, fields_of_choice(choice), choice.reads)


def _of_slices(problem: Problem, answers: list[Answer], found: Examination, fields: Mapping[str, str]) -> Question:
    name, labels = problem.values["name"], problem.values["labels"]
    known = {one.name: one for one in (found.marks.dimensions if found.marks else ())}
    dimension = known.get(name, Dimension(name, labels, None, is_named=False, has_total=False))
    subject, own = name if dimension.is_named else "", f"slice.{name}"
    if fields.get(own) == "split":
        # All that is still open is whether the largest part is the whole.
        answers = [_keeping_parts(one, own) for one in answers if isinstance(one.words, Message)]
        return Question("which-whole", answers, subject=subject)
    measure = Measure(fields["measure"])
    why = Message("may-be-sexes") if code_of(problem.values["fix"]) == "fix-women-or-add" else ""
    if "split" not in fields.values() and measure is not Measure.MONTHLY_BIRTHS:
        # Beside the other ways to take them all, which come first and are in our own words.
        together = sum(isinstance(one.words, Message) for one in answers)
        answers.insert(together, _as_parts(dimension, measure, fields.get("population", "")))
    return Question(problem.code, answers, why, subject)


def _as_parts(dimension: Dimension, measure: Measure, whole: str) -> Answer:
    """Rates cannot be added up, so they have a whole only if the file gives it."""
    split = {f"slice.{dimension.name}": "split"}
    if measure.is_count or dimension.has_total:
        reads = Message("reads-parts-and-whole", whole=whole)
        return Answer(Message("answer-parts-and-whole"), split | {"whole": "true"}, reads)
    return Answer(Message("answer-parts"), split, Message("reads-parts", count=len(dimension.labels)))


def _keeping_parts(answer: Answer, own: str) -> Answer:
    choice = answer.fields[own]
    return replace(answer, fields={"labels": answer.fields.get("labels") or f"{' '.join(choice[1:].split())}=total"})


def _of_companion(other: Series, measure: str) -> Question:
    year = other.times[-1]
    total = sum(value for cell, value in other.values.items() if cell.time == year)
    reads = Message("reads-also", total=total, measure=word(other.measure), year=year)
    answers = [
        Answer(Message("answer-both"), {"both": "yes"}, reads),
        Answer(Message("answer-only", measure=word(measure)), {"both": "no"}),
    ]
    return Question("both", answers)

"""What an office assumes about each variant. `docs/assumptions.md` describes every key."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    field_validator,
    model_validator,
)

from schemas.assumed_ages import ages_of, by_plain_labels
from schemas.errors import Problem, refusal
from schemas.measures import FIRST_AGE, LAST_AGE
from schemas.messages import Message
from schemas.setting_fields import LongRunTfr, Year

MEDIUM = "medium"
# Published shares are rounded, so their sum may miss by this much.
ROUNDING = 0.0051

Number = Annotated[float, Field(strict=True)]
Share = Annotated[Number, Field(ge=0, le=1)]
Ratio = Annotated[Number, Field(gt=0, le=3)]
Age = Annotated[Number, Field(ge=10, le=55)]
MeanAge = Annotated[Number, Field(ge=17, le=45)]
Children = Annotated[Number, Field(ge=0, le=15)]
_LEAST_TFR, _MOST_TFR = 0.1, 12
Tfr = Annotated[Number, Field(ge=_LEAST_TFR, le=_MOST_TFR)]
Name = Annotated[str, Field(min_length=1, max_length=60)]
Reason = Annotated[str, Field(max_length=4000)]
Uncertainty = Literal["data-led", "medium", "none"]
# No population has had more births per woman at one age.
_HIGHEST_RATE = 0.6
_WHY = "why rationale justification comment note"
_OF_MIGRATION = Message("form-of-migration")

TFR_KEYS = ("tfr", "tfr_difference", "tfr_ratio")
PERIOD_KEYS = (*TFR_KEYS, "asfr", "mean_age", "from", "rule")
KEYS_BY_YEAR = (*TFR_KEYS, "asfr", "mean_age")
MARRIAGE_KEYS = ("never_married", "mean_age_at_first_marriage")
COUPLE_KEYS = ("kappa", "children_per_couple")
DISSOLUTION_KEYS = ("delta", "composition", "ever_divorced")
FACTOR_KEYS = (*MARRIAGE_KEYS, *COUPLE_KEYS, *DISSOLUTION_KEYS)
ORDER_KEYS = ("parity", "childless", "mean_age_at_birth")


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _key(also_called: str, form: Message | None = None) -> Any:
    """An optional key. Its other names are not accepted, but lead a hint to it. `form` is the fix for a wrong kind."""
    return Field(None, description=form, json_schema_extra={"also_called": also_called})


def _rising(ages: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(ages)):
        raise refusal("", "assumed-ages-do-not-rise")
    return ages


def _per_woman(rate: float) -> float:
    if rate > _HIGHEST_RATE:
        raise refusal("", "assumed-rate-too-high", rate=rate, per_woman=rate / 1000)
    return rate


def _some_births(rates: dict[str, float]) -> dict[str, float]:
    ages = [ages_of(label) for label in rates]
    total = sum(len(group) * rate for group, rate in zip(ages, rates.values(), strict=True))
    if sum(map(len, ages)) > LAST_AGE - FIRST_AGE and not _LEAST_TFR <= total <= _MOST_TFR:
        raise refusal("", "assumed-rates-implausible", total=total)
    return rates


Rate = Annotated[Number, Field(ge=0), AfterValidator(_per_woman)]
RatesByAge = Annotated[
    dict[str, Rate], Field(min_length=1), AfterValidator(by_plain_labels), AfterValidator(_some_births)
]


class Couples(_Table):
    """Completed children of first-married couples, by the wife's exact age at first marriage."""

    age: Annotated[list[Age], Field(min_length=2)]
    children: list[Children]
    base_cohort: Year | None = None

    _ages_rise = field_validator("age")(_rising)

    @model_validator(mode="after")
    def _one_figure_per_age(self) -> Self:
        if len(self.age) != len(self.children):
            raise refusal("", "couples-figures-uneven", ages=len(self.age), figures=len(self.children))
        if not any(self.children):
            raise refusal("", "couples-all-zero")
        return self


class Ratios(_Table):
    """Iwasawa and Kaneko's R: completed children relative to first-married couples'."""

    remarried_husband: Ratio
    remarried_wife: Ratio
    divorced_or_widowed: Ratio


class Composition(_Table):
    """Iwasawa and Kaneko's P: shares of all women at 50. The never married make up the rest."""

    first_marriage: Share
    remarried_husband: Share
    remarried_wife: Share
    divorced_or_widowed: Share

    @property
    def ever_married(self) -> float:
        return self.first_marriage + self.remarried_husband + self.remarried_wife + self.divorced_or_widowed


class Divorce(_Table):
    """What turns the share ever divorced into a marital composition, and that share's recent history."""

    remarried: Share
    widowed: Share
    remarried_husband: Share
    age: list[Age] = []
    ever_divorced: dict[Year, list[Share]] = {}
    trend_years: Annotated[int, Field(ge=1, le=30, strict=True)] = 3

    _ages_rise = field_validator("age")(_rising)

    @model_validator(mode="after")
    def _history_is_whole(self) -> Self:
        if uneven := [year for year, shares in self.ever_divorced.items() if len(shares) != len(self.age)]:
            raise refusal("", "divorce-shares-uneven", years=uneven, count=len(self.age))
        if self.ever_divorced and (len(self.age) < 2 or self.age[-1] < 49):
            raise refusal("", "divorce-ages-stop-short")
        return self


class Migration(_Table):
    """The women's net migration: the years that it is taken from, and what it is multiplied by."""

    first_year: Year | None = _key("from start since years")
    last_year: Year | None = _key("to end until")
    scale: Annotated[Number, Field(ge=0, le=5)] | None = _key(
        "factor multiplier off zero none", Message("form-of-scale")
    )

    @model_validator(mode="after")
    def _years_rise(self) -> Self:
        if self.first_year and self.last_year and self.first_year >= self.last_year:
            raise refusal("", "migration-years-reversed")
        return self

    @property
    def has_years(self) -> bool:
        return bool(self.first_year or self.last_year)

    @classmethod
    def combined(cls, layers: Iterable["Migration | None"]) -> "Migration":
        """Each layer overrides the years or the scale of those before it."""
        result = cls()
        for layer in filter(None, layers):
            keys = {"first_year", "last_year"} if layer.has_years else set()
            result = result.model_copy(update=layer.model_dump(include=keys) | layer.model_dump(exclude_none=True))
        return result


class Variant(_Table):
    """One variant, by its reference cohort's factors or CTFR, by period figures, or by both."""

    never_married: Annotated[Number, Field(ge=0, le=0.95)] | None = _key("gamma γ unmarried single celibacy")
    mean_age_at_first_marriage: MeanAge | None = _key("marriage_age mean_age_at_marriage smam")
    kappa: Ratio | None = _key("κ k marital_fertility")
    children_per_couple: Annotated[Children, Field(gt=0)] | None = None
    delta: Annotated[Number, Field(gt=0, le=1.5)] | None = _key("δ")
    composition: Composition | None = None
    ever_divorced: Share | None = None
    ctfr: Annotated[Children, Field(gt=0)] | None = _key("completed_fertility cohort_tfr cfr", Message("form-of-ctfr"))
    parity: Annotated[list[Share], Field(min_length=3)] | None = None
    mean_age_at_birth: Annotated[list[MeanAge], Field(min_length=1)] | None = _key(
        "mean_age_at_first_birth", Message("form-of-ages-by-order")
    )
    childless: Annotated[Number, Field(gt=0, le=0.95)] | None = _key("childlessness no_children")
    reference_cohort: Year | None = _key("cohort")
    tfr: Annotated[dict[Year, Tfr], Field(min_length=1)] | None = _key(
        "period_tfr total_fertility_rate waypoints", Message("form-of-tfr")
    )
    asfr: Annotated[dict[Year, RatesByAge], Field(min_length=1)] | None = _key(
        "rates rates_by_age age_specific_fertility_rates asfrs", Message("form-of-asfr")
    )
    mean_age: Annotated[dict[Year, MeanAge], Field(min_length=1)] | None = _key(
        "mac mab mean_age_at_childbearing period_mean_age", Message("form-by-year", key="mean_age", example=32.5)
    )
    parent: Name | None = Field(
        None, alias="from", json_schema_extra={"also_called": "base based_on parent relative_to"}
    )
    tfr_difference: Annotated[dict[Year, Annotated[Number, Field(ge=-5, le=5)]], Field(min_length=1)] | None = _key(
        "tfr_diff tfr_offset tfr_change tfr_delta", Message("form-by-year", key="tfr_difference", example=0.2)
    )
    tfr_ratio: Annotated[dict[Year, Ratio], Field(min_length=1)] | None = _key(
        "tfr_factor tfr_multiplier", Message("form-by-year", key="tfr_ratio", example=0.9)
    )
    rule: Literal["data-led", "constant"] | None = _key("constant data_led")
    migration: Migration | None = _key("migrants net_migration", _OF_MIGRATION)
    reason: Reason | None = _key(_WHY)

    @field_validator("parity")
    @classmethod
    def _shares_sum_to_one(cls, parity: list[float] | None) -> list[float] | None:
        if parity is not None and abs(sum(parity) - 1) > ROUNDING:
            raise refusal("", "parity-shares-sum", total=sum(parity))
        return parity

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, "parent" if key == "from" else key) is not None]

    @property
    def as_written(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)

    @property
    def has_cohort_target(self) -> bool:
        return bool(self.given("ctfr", *COUPLE_KEYS))

    @property
    def speaks_of_a_cohort(self) -> bool:
        return bool(self.given("ctfr", *FACTOR_KEYS, *ORDER_KEYS))

    @property
    def states_own_level(self) -> bool:
        """Whether its number of children is its own, and not its parent's or a distance from that."""
        rates = (self.asfr or {}).values()
        has_all_ages = len({age for year in rates for label in year for age in ages_of(label)}) > LAST_AGE - FIRST_AGE
        return bool(self.tfr) or self.has_cohort_target or has_all_ages

    @property
    def last_tfr_waypoint(self) -> int:
        return max(self.tfr or self.tfr_difference or self.tfr_ratio or [0])

    @property
    def last_waypoint(self) -> int:
        return max([self.last_tfr_waypoint, *(self.mean_age or []), *(self.asfr or [])])


class Parts(_Table):
    """What becomes of the regions or groups, in a run with parts."""

    differences: Literal["data-led", "hold"] | None = _key("hold keep constant rule")
    converge_by: Year | None = _key("converge convergence converge_year")
    tfr: dict[str, Annotated[dict[Year, Tfr], Field(min_length=1)]] = Field(
        {}, description=Message("form-of-parts-tfr")
    )
    leave_out: list[str] = Field([], description=Message("form-of-leave-out"))
    whole: Literal["given", "sum"] | None = _key("total add_up bottom_up")
    own: dict[str, "OwnAssumptions"] = Field({}, description=Message("form-of-own"))

    @field_validator("leave_out", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: object) -> object:
        return [names] if isinstance(names, str) else names

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if self.differences and self.converge_by:
            raise refusal("", "both-keys-given", first="differences", second="converge_by")
        return self


class Assumptions(_Table):
    title: str = ""
    horizon: Year | None = None
    reference_cohort: Year | None = None
    couples: Couples | None = None
    delta_by_cohort: dict[Year, Annotated[Number, Field(gt=0, le=1.5)]] = {}
    ratios: Ratios | None = None
    divorce: Divorce | None = None
    parts: Parts | None = None
    migration: Migration | None = _key("migrants net_migration", _OF_MIGRATION)
    exceptional_years: list[Year] = Field(
        [],
        description=Message("form-of-exceptional-years"),
        json_schema_extra={"also_called": "exceptional_year outliers shocks exclude_years skip_years"},
    )
    long_run_tfr: LongRunTfr | None = _key("long_run_level long_term_tfr ultimate_tfr")
    uncertainty: Uncertainty | None = _key("intervals prediction_intervals")
    reason: Reason | None = _key(_WHY)
    variants: dict[Name, Variant] = Field(description=Message("form-of-variants"))

    _source: str = PrivateAttr("assumptions")
    _within: str = PrivateAttr("")

    @field_validator("exceptional_years", mode="before")
    @classmethod
    def _one_year_is_a_list(cls, years: object) -> object:
        return [years] if isinstance(years, int) else years

    @field_validator("long_run_tfr", mode="wrap")
    @classmethod
    def _one_fault_of_the_level(cls, level: object, validate: Callable[[object], object]) -> object:
        try:
            return validate(level)
        except ValidationError:  # It would have one fault as a number, and another as a word.
            raise refusal("", "long-run-tfr-invalid", given=f"{level!r:.60}") from None

    @field_validator("variants")
    @classmethod
    def _medium_comes_first(cls, variants: dict[str, Variant]) -> dict[str, Variant]:
        if MEDIUM not in variants:
            raise refusal("", "medium-variant-missing", fix=Message("add-medium-table"))
        return {MEDIUM: variants[MEDIUM]} | variants

    @property
    def as_written(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def parent_of(self, name: str) -> str | None:
        """The variant that this one departs from. None stands for the data-led forecast."""
        variant = self.variants[name]
        if variant.parent or variant.rule or name == MEDIUM:
            return variant.parent
        return None if name in self.ancestors(MEDIUM) else MEDIUM

    def ancestors(self, name: str) -> list[str]:
        """The variants that `from` leads to, nearest first. In a circle, the last is one that came before."""
        found: list[str] = []
        while name in self.variants and name not in found[:-1] and (parent := self.variants[name].parent):
            found.append(name := parent)
        return found

    def reference_of(self, name: str) -> int | None:
        return self.variants[name].reference_cohort or self.reference_cohort

    @property
    def is_sum_of_parts(self) -> bool:
        return self.parts is not None and self.parts.whole == "sum"

    @property
    def states_migration(self) -> bool:
        return bool(self.migration) or any(variant.migration for variant in self.variants.values())

    def migration_of(self, name: str, own: "Assumptions | None" = None) -> Migration:
        """That of the file, then of medium, and then of the variant. A part's `own` overrides the file's.

        A variant's scale at the top moves a part from its own medium, by as much as it moves the whole.
        """
        files = [self, own] if own else [self]
        medium = Migration.combined(
            layer for file in files for layer in (file.migration, file.variants[MEDIUM].migration)
        )
        at_top, top_medium = self._migration_beyond_medium(name), self.migration_of(MEDIUM).scale if own else None
        if own and at_top.scale and medium.scale is not None and top_medium != 0:
            at_top = at_top.model_copy(update={"scale": medium.scale * at_top.scale / (top_medium or 1)})
        return Migration.combined([medium, at_top, own._migration_beyond_medium(name) if own else None])

    def _migration_beyond_medium(self, name: str) -> Migration:
        names = [name, *self.ancestors(name)][::-1] if name in self.variants else []
        return Migration.combined(self.variants[one].migration for one in names if one != MEDIUM)

    def own_of_parts(self) -> dict[str, "Assumptions"]:
        """By each part's name as it is written. Their problems name their place in this file."""
        own = self.parts.own if self.parts else {}
        return {part: stated.named(self._source, f"parts.own.{part}.") for part, stated in own.items()}

    def with_defaults_of(self, whole: "Assumptions") -> Self:
        """A part's own assumptions, with the whole's exceptional years and long-run level unless it states its own."""
        shared = {key: getattr(whole, key) for key in ("exceptional_years", "long_run_tfr")}
        return self.model_copy(update={key: value for key, value in shared.items() if key not in self.model_fields_set})

    def problem(self, key: str, code: str, /, **values: Any) -> Problem:
        return Problem.of(Message("at-key", source=self._source, key=f"{self._within}{key}"), code, **values)

    def named(self, source: str, within: str = "") -> Self:
        """The same assumptions, whose problems name this file."""
        copy = self.model_copy()
        copy._source, copy._within = source, within
        return copy


class OwnAssumptions(Assumptions):
    """Those of one part, with the keys of a whole file."""


Parts.model_rebuild()
Assumptions.model_rebuild()

"""What an office assumes about each variant. `docs/assumptions.md` describes every key."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, field_validator, model_validator

from schemas.errors import Problem
from schemas.settings import Year

MEDIUM = "medium"
# Published shares are rounded, so their sum may miss by this much.
ROUNDING = 0.0051

Number = Annotated[float, Field(strict=True)]
Share = Annotated[Number, Field(ge=0, le=1)]
Ratio = Annotated[Number, Field(gt=0, le=3)]
Age = Annotated[Number, Field(ge=10, le=55)]
MeanAge = Annotated[Number, Field(ge=17, le=45)]
Children = Annotated[Number, Field(ge=0, le=15)]
Tfr = Annotated[Number, Field(ge=0.1, le=12)]
Name = Annotated[str, Field(min_length=1, max_length=60)]
_BY_YEAR = "Give each figure its year, such as {} = {{ 2040 = {} }}"
_OF_MIGRATION = "Give a table, such as migration = { scale = 0 }"

TFR_KEYS = ("tfr", "tfr_difference", "tfr_ratio")
PERIOD_KEYS = (*TFR_KEYS, "mean_age", "from", "rule")
MARRIAGE_KEYS = ("never_married", "mean_age_at_first_marriage")
COUPLE_KEYS = ("kappa", "children_per_couple")
DISSOLUTION_KEYS = ("delta", "composition", "ever_divorced")
FACTOR_KEYS = (*MARRIAGE_KEYS, *COUPLE_KEYS, *DISSOLUTION_KEYS)
ORDER_KEYS = ("parity", "childless", "mean_age_at_birth")


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _key(also_called: str, form: str | None = None) -> Any:
    """An optional key. Its other names are not accepted, but lead a hint to it. `form` is the fix for a wrong kind."""
    return Field(None, description=form, json_schema_extra={"also_called": also_called})


def _rising(ages: list[float]) -> list[float]:
    if any(later <= earlier for earlier, later in pairwise(ages)):
        raise ValueError("the ages do not rise. List them from youngest to oldest, each once")
    return ages


class Couples(_Table):
    """Completed children of first-married couples, by the wife's exact age at first marriage."""

    age: Annotated[list[Age], Field(min_length=2)]
    children: list[Children]
    base_cohort: Year | None = None

    _ages_rise = field_validator("age")(_rising)

    @model_validator(mode="after")
    def _one_figure_per_age(self) -> Self:
        if len(self.age) != len(self.children):
            raise ValueError(
                f"there are {len(self.age)} ages but {len(self.children)} figures for children. Give one per age"
            )
        if not any(self.children):
            raise ValueError("children is zero at every age. Give the completed number of children")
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
        if uneven := [str(year) for year, shares in self.ever_divorced.items() if len(shares) != len(self.age)]:
            raise ValueError(
                f"ever_divorced for {', '.join(uneven)} does not have {len(self.age)} shares. Give one per age"
            )
        if self.ever_divorced and (len(self.age) < 2 or self.age[-1] < 49):
            raise ValueError("age stops short of 49. Give the shares ever divorced up to age 49")
        return self


class Migration(_Table):
    """The women's net migration: the years that it is taken from, and what it is multiplied by."""

    first_year: Year | None = _key("from start since years")
    last_year: Year | None = _key("to end until")
    scale: Annotated[Number, Field(ge=0, le=5)] | None = _key(
        "factor multiplier off zero none", "Give a factor, such as 0.5 for half, or 0 for no migration"
    )

    @model_validator(mode="after")
    def _years_rise(self) -> Self:
        if self.first_year and self.last_year and self.first_year >= self.last_year:
            raise ValueError("first_year is not before last_year. Give two years between which the women were counted")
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
    ctfr: Annotated[Children, Field(gt=0)] | None = _key(
        "completed_fertility cohort_tfr cfr", "Give one figure for the reference cohort. For figures by year, use tfr"
    )
    parity: Annotated[list[Share], Field(min_length=3)] | None = None
    mean_age_at_birth: Annotated[list[MeanAge], Field(min_length=1)] | None = _key(
        "mean_age_at_first_birth", "Give a list by birth order, such as [30.0]. For figures by year, use mean_age"
    )
    childless: Annotated[Number, Field(gt=0, le=0.95)] | None = _key("childlessness no_children")
    reference_cohort: Year | None = _key("cohort")
    tfr: Annotated[dict[Year, Tfr], Field(min_length=1)] | None = _key(
        "period_tfr total_fertility_rate waypoints",
        _BY_YEAR.format("tfr", 1.6) + ". For a cohort's fertility, use ctfr",
    )
    mean_age: Annotated[dict[Year, MeanAge], Field(min_length=1)] | None = _key(
        "mac mab mean_age_at_childbearing period_mean_age", _BY_YEAR.format("mean_age", 32.5)
    )
    parent: Name | None = Field(
        None, alias="from", json_schema_extra={"also_called": "base based_on parent relative_to"}
    )
    tfr_difference: Annotated[dict[Year, Annotated[Number, Field(ge=-5, le=5)]], Field(min_length=1)] | None = _key(
        "tfr_diff tfr_offset tfr_change tfr_delta", _BY_YEAR.format("tfr_difference", 0.2)
    )
    tfr_ratio: Annotated[dict[Year, Ratio], Field(min_length=1)] | None = _key(
        "tfr_factor tfr_multiplier", _BY_YEAR.format("tfr_ratio", 0.9)
    )
    rule: Literal["data-led", "constant"] | None = _key("constant data_led")
    migration: Migration | None = _key("migrants net_migration", _OF_MIGRATION)

    @field_validator("parity")
    @classmethod
    def _shares_sum_to_one(cls, parity: list[float] | None) -> list[float] | None:
        if parity is not None and abs(sum(parity) - 1) > ROUNDING:
            raise ValueError(
                f"the shares sum to {sum(parity):.3f}. Give the shares with 0, 1, 2, ... children, summing to 1"
            )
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
    def last_tfr_waypoint(self) -> int:
        return max(self.tfr or self.tfr_difference or self.tfr_ratio or [0])

    @property
    def last_waypoint(self) -> int:
        return max([self.last_tfr_waypoint, *(self.mean_age or [])])


class Parts(_Table):
    """What becomes of the regions or groups, in a run with parts."""

    differences: Literal["data-led", "hold"] | None = _key("hold keep constant rule")
    converge_by: Year | None = _key("converge convergence converge_year")
    tfr: dict[str, Annotated[dict[Year, Tfr], Field(min_length=1)]] = Field(
        {}, description="Name the part and the year, such as tfr.North = { 2040 = 1.6 }"
    )
    leave_out: list[str] = Field([], description='Give a list of names, such as ["Unknown"]')
    whole: Literal["given", "sum"] | None = _key("total add_up bottom_up")
    own: dict[str, "OwnAssumptions"] = Field({}, description="Name the part, such as [parts.own.North.variants.medium]")

    @field_validator("leave_out", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: object) -> object:
        return [names] if isinstance(names, str) else names

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if self.differences and self.converge_by:
            raise ValueError("both differences and converge_by are given. Keep one")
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
    variants: dict[Name, Variant]

    _source: str = PrivateAttr("assumptions")
    _within: str = PrivateAttr("")

    @field_validator("variants")
    @classmethod
    def _medium_comes_first(cls, variants: dict[str, Variant]) -> dict[str, Variant]:
        if MEDIUM not in variants:
            raise ValueError("there is no medium variant. Add a table [variants.medium]")
        return {MEDIUM: variants[MEDIUM]} | variants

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

    def problem(self, key: str, fault: str, fix: str) -> Problem:
        return Problem(f"{self._source}, key {self._within}{key}", fault, fix)

    def named(self, source: str, within: str = "") -> Self:
        """The same assumptions, whose problems name this file."""
        copy = self.model_copy()
        copy._source, copy._within = source, within
        return copy


class OwnAssumptions(Assumptions):
    """Those of one part, with the keys of a whole file."""


Parts.model_rebuild()
Assumptions.model_rebuild()

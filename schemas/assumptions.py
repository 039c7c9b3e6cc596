"""What an office assumes about the reference cohort. `docs/assumptions.md` describes every key."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr, field_validator, model_validator

from schemas.errors import Problem
from schemas.settings import Year

MEDIUM = "medium"
# Published shares are rounded, so their sum may miss by this much.
_ROUNDING = 0.0051

Number = Annotated[float, Field(strict=True)]
Share = Annotated[Number, Field(ge=0, le=1)]
Ratio = Annotated[Number, Field(gt=0, le=3)]
Age = Annotated[Number, Field(ge=10, le=55)]
MeanAge = Annotated[Number, Field(ge=17, le=45)]
Children = Annotated[Number, Field(ge=0, le=15)]


class _Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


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


class Variant(_Table):
    """The reference cohort under one variant: either the four factors, or its `ctfr` outright."""

    never_married: Annotated[Number, Field(ge=0, le=0.95)] | None = None
    mean_age_at_first_marriage: MeanAge | None = None
    kappa: Ratio | None = None
    children_per_couple: Annotated[Children, Field(gt=0)] | None = None
    delta: Annotated[Number, Field(gt=0, le=1.5)] | None = None
    composition: Composition | None = None
    ever_divorced: Share | None = None
    ctfr: Annotated[Children, Field(gt=0)] | None = None
    parity: Annotated[list[Share], Field(min_length=3)] | None = None
    mean_age_at_birth: Annotated[list[MeanAge], Field(min_length=1)] | None = None

    @field_validator("parity")
    @classmethod
    def _shares_sum_to_one(cls, parity: list[float] | None) -> list[float] | None:
        if parity is not None and abs(sum(parity) - 1) > _ROUNDING:
            raise ValueError(
                f"the shares sum to {sum(parity):.3f}. Give the shares with 0, 1, 2, ... children, summing to 1"
            )
        return parity

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


_MARRIAGE = ("never_married", "mean_age_at_first_marriage")
_COUPLE = ("kappa", "children_per_couple")
_DISSOLUTION = ("delta", "composition", "ever_divorced")


class Assumptions(_Table):
    title: str = ""
    horizon: Year | None = None
    reference_cohort: Year
    couples: Couples | None = None
    delta_by_cohort: dict[Year, Annotated[Number, Field(gt=0, le=1.5)]] = {}
    ratios: Ratios | None = None
    divorce: Divorce | None = None
    variants: dict[Annotated[str, Field(min_length=1, max_length=60)], Variant]

    _source: str = PrivateAttr("assumptions")

    @field_validator("variants")
    @classmethod
    def _medium_comes_first(cls, variants: dict[str, Variant]) -> dict[str, Variant]:
        if MEDIUM not in variants:
            raise ValueError("there is no medium variant. Add a table [variants.medium]")
        return {MEDIUM: variants[MEDIUM]} | variants

    @property
    def has_factors(self) -> bool:
        return self.variants[MEDIUM].ctfr is None

    def problem(self, key: str, fault: str, fix: str) -> Problem:
        return Problem(f"{self._source}, key {key}", fault, fix)

    def named(self, source: str) -> Self:
        """The same assumptions, whose problems name this file."""
        copy = self.model_copy()
        copy._source = source
        return copy

    def contradictions(self) -> list[Problem]:
        """Faults that lie between keys."""
        problems = [
            self.problem(f"variants.{name}", fault, fix)
            for name, variant in self.variants.items()
            for fault, fix in self._variant_faults(variant)
        ]
        if self.has_factors and self.couples is None:
            problems.append(self.problem("couples", "it is missing", "Add [couples] with age and children"))
        return problems

    def _variant_faults(self, variant: Variant) -> list[tuple[str, str]]:
        if (variant.ctfr is None) != self.has_factors:
            return [("some variants give ctfr and others do not", "State all variants in the same way")]
        if variant.ctfr is not None:
            factors = variant.given(*_MARRIAGE, *_COUPLE, *_DISSOLUTION)
            return [(f"both ctfr and {factors[0]} are given", "Give ctfr or its factors")] if factors else []
        faults = [(f"{key} is missing", "Add it") for key in _MARRIAGE if not variant.given(key)]
        if len(variant.given(*_COUPLE)) != 1:
            faults.append(("it needs exactly one of kappa and children_per_couple", "Give one"))
        dissolution = variant.given(*_DISSOLUTION)
        has_trend = self.divorce is not None and bool(self.divorce.ever_divorced)
        if len(dissolution) > 1:
            faults.append((f"both {dissolution[0]} and {dissolution[1]} are given", "Keep one"))
        elif not dissolution and not has_trend:
            faults.append(("delta is missing", "Give delta, composition or ever_divorced"))
        elif variant.delta is None and self.ratios is None:
            faults.append(("delta cannot be computed without the ratios R", "Add [ratios]"))
        if variant.ever_divorced is not None and self.divorce is None:
            faults.append(("ever_divorced needs the shares remarried and widowed", "Add [divorce]"))
        if variant.composition is not None and variant.never_married is not None:
            total = variant.composition.ever_married + variant.never_married
            if abs(total - 1) > _ROUNDING:
                faults.append(
                    (
                        f"composition and never_married sum to {total:.3f}",
                        "Give shares of all women, summing to 1",
                    )
                )
        return faults

"""The one definition of each setting of a run. The commands, the console, the API and `compare` are made from it.

Free of heavy imports, because the command line's help needs it. `settings.py` makes the validated model.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import EnumType
from types import NoneType
from typing import Annotated, Any, Literal, get_args, get_origin

from schemas.measures import AdjustmentSource, Method
from schemas.messages import Message
from schemas.messages.templates import entry_of


class Limits:
    """The bounds of a number, named as pydantic's `Field` names them."""

    def __init__(self, **bounds: float) -> None:
        self._bounds = bounds

    def __get_pydantic_core_schema__(self, source: Any, handler: Callable[[Any], Any]) -> Any:
        return handler(source) | self._bounds


Year = Annotated[int, Limits(ge=1700, le=2300)]
LongRunTfr = Annotated[float, Limits(ge=0.5, le=6)] | Literal["none"]


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What the front ends need to know of a setting. `en` and `ja` are its help."""

    en: str
    ja: str
    metavar: str | None = None
    # Shown with a value that is refused.
    examples: tuple[str, ...] = ()
    # `compare` credits a change in it to the assumptions, and otherwise to the method.
    is_assumption: bool = False
    # The data or the fitted schedules depend on it, so a preview cannot reuse those of another value.
    needs_fits: bool = False
    # Assumptions have a way of their own to say it, so their editor does not ask for it.
    is_in_assumptions: bool = False
    in_schedules: bool = True
    in_suggest: bool = False
    # These three are read off the field.
    name: str = ""
    default: object = None
    kind: type = str

    @property
    def flag(self) -> str:
        return self.name.replace("_", "-")

    @property
    def is_switch(self) -> bool:
        return self.kind is bool

    @property
    def label(self) -> str:
        """It is in the catalogue, where messages about the setting find it too."""
        return _worded(f"field-{self.flag}", self.name.replace("_", " "))

    @property
    def choices(self) -> dict[str, str]:
        """Each value that can be chosen from a list, with its label."""
        values: list[str] = list(self.kind) if isinstance(self.kind, EnumType) else []
        return {str(value): _worded(f"field-{self.flag}-{value}", str(value)) for value in values}

    def __get_pydantic_json_schema__(self, schema: Any, handler: Callable[[Any], Any]) -> Any:
        return handler(schema) | {"description": self.en}


class SettingFields:
    """A field to each setting. A new one has the default None, so that stored runs keep their meaning."""

    edition: Annotated[
        Annotated[int, Limits(ge=1)] | None,
        Setting(
            en="The edition of the method. By default, the latest.",
            ja="既定では最新の版です。",
            metavar="N",
            needs_fits=True,
        ),
    ] = None
    method: Annotated[
        Method,
        Setting(en="How the schedules are fitted.", ja="曲線の当てはめ方です。", needs_fits=True, in_suggest=True),
    ] = Method.POOLED
    adjustment: Annotated[
        AdjustmentSource,
        Setting(
            en="The source of Kaneko's adjustment to the schedules.",
            ja="曲線に加える補正をどこから得るかを選びます。",
            needs_fits=True,
            in_suggest=True,
        ),
    ] = AdjustmentSource.NONE
    base_year: Annotated[
        Year | None,
        Setting(
            en="Use no data after this year. By default, the last year of the data.",
            ja="この年より後のデータは使いません。既定ではデータの最終年です。",
            metavar="YEAR",
            needs_fits=True,
            in_schedules=False,
            in_suggest=True,
        ),
    ] = None
    horizon: Annotated[
        Year | None,
        Setting(
            en="The last year to project. By default, that of the assumptions, or 50 years on.",
            ja="既定では、仮定の値か50年後です。",
            metavar="YEAR",
            examples=("2070",),
            is_in_assumptions=True,
            in_suggest=True,
        ),
    ] = None
    spread: Annotated[
        Annotated[float, Limits(gt=0, le=0.5)],
        Setting(
            en="Without assumptions, how far high and low move the CTFR.",
            ja="仮定がない場合に、高位と低位で完結出生率を動かす割合です。",
            metavar="SHARE",
            examples=("0.15",),
            is_assumption=True,
            is_in_assumptions=True,
        ),
    ] = 0.15
    sex_ratio: Annotated[
        Annotated[float, Limits(ge=0.8, le=1.4)] | None,
        Setting(
            en="Boys per girl, for the gross reproduction rate, such as 1.05.",
            ja="総再生産率の計算に使います。例：1.05",
            metavar="RATIO",
            examples=("1.05",),
            is_assumption=True,
        ),
    ] = None
    long_run_tfr: Annotated[
        LongRunTfr | None,
        Setting(
            en="A level for the data-led TFR to reach in the long run, such as 1.8, or none for no such level.",
            ja="データ主導の予測が長期的に達する水準です。例：1.8。水準を設けない場合は none と入力します。",
            metavar="TFR|none",
            examples=("1.8", "none"),
            is_assumption=True,
        ),
    ] = None
    trajectories: Annotated[
        Annotated[int, Limits(ge=1, le=10_000)] | None,
        Setting(
            en="Also draw so many random paths of the TFR.",
            ja="合計特殊出生率の経路を、この数だけ乱数で生成します。",
            metavar="N",
        ),
    ] = None
    with_parts: Annotated[
        bool | None,
        Setting(
            en="Also project the regions or groups, which are the populations NAME/...",
            ja="「対象人口の名前/…」という名前の対象人口が、その地域または集団です。",
            needs_fits=True,
        ),
    ] = None


def _worded(code: str, otherwise: str) -> str:
    return Message(code) if entry_of(code) else otherwise


def _kinds(annotation: Any) -> set[type]:
    """The types that a value may have, apart from None."""
    if get_origin(annotation) is Literal:
        return {str}
    if get_origin(annotation) is Annotated:
        return _kinds(get_args(annotation)[0])
    members = get_args(annotation)
    return {kind for member in members for kind in _kinds(member)} if members else {annotation} - {NoneType}


def _setting(name: str, annotation: Any) -> Setting:
    """A value that may be of several types is taken as text, and left to the model's validation."""
    setting: Setting = annotation.__metadata__[-1]
    kinds = _kinds(annotation)
    return replace(
        setting, name=name, default=getattr(SettingFields, name), kind=kinds.pop() if len(kinds) == 1 else str
    )


SETTINGS = {name: _setting(name, annotation) for name, annotation in SettingFields.__annotations__.items()}
SCHEDULED = {name: setting for name, setting in SETTINGS.items() if setting.in_schedules}

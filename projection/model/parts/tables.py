"""The parts' tables. Figures by age have a column for each, and those of observed years stand once for all variants."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from projection.model.lexis import AGES, Floats, Ints, quotient, span
from projection.model.parts.differences import Differences
from projection.model.parts.observed import ObservedParts
from schemas.results import ALL_VARIANTS

# A part's recent ratio to the whole is taken over so many years, to even out chance.
_RECENT_YEARS = 5


def part_tables(
    parts: ObservedParts, rates: Mapping[str, Floats], women: Mapping[str, Floats] | None
) -> dict[str, pd.DataFrame]:
    """Return the tables of the parts' TFRs, rates and shares, and of their births and women if there are `women`.

    `rates` and `women` are shaped (part, year, age) for each variant, from the first observed year to the horizon.
    """
    past, years = len(parts.years), span(parts.first_year, parts.first_year + next(iter(rates.values())).shape[1] - 1)
    keys = pd.MultiIndex.from_product([parts.names, list(rates), years], names=["part", "variant", "year"])
    totals = {"tfr": np.stack([one.sum(axis=2) for one in rates.values()], axis=1).ravel()}
    tables = {"part_rates": _by_variant(parts, years, rates)}
    if women is None:
        tables["part_shares"] = _by_age(parts.names, years, parts.shares)
    else:
        births = np.stack([np.einsum("pya,pya->py", one, women[name]) for name, one in rates.items()], axis=1)
        are_counted = np.array(parts.are_counted)[:, None, None] & (years <= parts.last_year)
        status = np.select([np.isnan(births), are_counted], ["unknown", "observed"], "calculated").astype(object)
        totals |= {"births": births.ravel(), "births_status": status.ravel()}
        totals["women"] = np.stack([one.sum(axis=2) for one in women.values()], axis=1).ravel()
        tables["part_shares"] = _by_age(parts.names, parts.years, parts.shares[:, :past])
        tables["part_women"] = _by_variant(parts, years, women)
    return {"parts": pd.DataFrame(totals, keys).dropna(subset="tfr").reset_index()} | tables


def _by_variant(parts: ObservedParts, years: Ints, values: Mapping[str, Floats]) -> pd.DataFrame:
    past = len(parts.years)
    pieces = [(ALL_VARIANTS, years[:past], next(iter(values.values()))[:, :past])]
    pieces += [(name, years[past:], one[:, past:]) for name, one in values.items()]
    wide = [_by_age(parts.names, times, figures).assign(variant=name) for name, times, figures in pieces]
    return pd.concat(wide, ignore_index=True).dropna().reset_index(drop=True)


def _by_age(names: list[str], years: Ints, values: Floats) -> pd.DataFrame:
    keys = pd.MultiIndex.from_product([names, years], names=["part", "year"])
    return pd.DataFrame(values.reshape(-1, len(AGES)), keys, list(map(str, AGES))).reset_index()


def difference_table(
    parts: ObservedParts, whole: Floats, differences: Differences, last_rates: Floats, last_tfr: float
) -> pd.DataFrame:
    """Return each part's TFR over the whole's: in recent years, in the last, without chance, and at the horizon.

    `whole` has the whole's observed rates. `last_rates` are the parts' and `last_tfr` the whole's, in medium at the
    horizon.
    """
    past, recent = len(parts.years), parts.rates[:, -_RECENT_YEARS:]
    seen = np.isfinite(recent[..., 0])
    women = parts.women[:, past - 1]
    return pd.DataFrame(
        {
            "part": parts.names,
            "share_of_women": women.sum(axis=1) / women.sum(),
            "births": (parts.rates[:, -1] * women).sum(axis=1),
            "recent_ratio": quotient(np.nansum(recent, axis=(1, 2)), seen @ whole[-_RECENT_YEARS:].sum(axis=1)),
            "last_ratio": parts.rates[:, -1].sum(axis=1) / whole[-1].sum(),
            "steady_ratio": np.exp(differences.levels[:, 0]),
            "final_ratio": last_rates.sum(axis=1) / last_tfr,
        }
    )

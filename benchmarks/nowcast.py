"""How much the months so far improve the current year's TFR, with the forecast learned by the protocol."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks.common import DATA, report
from benchmarks.panel import Panel
from projection.model.inputs import ModelInputs
from projection.model.nowcast.combining import nowcast
from schemas.data.months import Month

TARGETS = {6: "at most 0.60", 12: "at most 0.25"}
MONTHS_KNOWN = (1, 3, 6, 9, 12, 18, 24)


def read_months(path):
    return {
        country: {Month(row.year, row.month): float(row.births) for row in rows.itertuples()}
        for country, rows in pd.read_csv(path).groupby("country")
    }


def trials(panel, by_country):
    """A row per country, base year and number of months known. No women are given, as the panel has none."""
    for name, months in by_country.items():
        observed = panel.hfd.observed[name]
        for base_year, jump_off in panel.hfd.jump_offs[name].items():
            if base_year <= min(months).year:
                continue
            forecast = panel.forecast(name, jump_off)
            data = ModelInputs(jump_off.observed, None, {}, {}, {}, {}, (), base_year, [])
            for known in MONTHS_KNOWN:
                last = Month(base_year, 12).later(known)
                if last in months and last.year <= observed.last_year:
                    found = nowcast(forecast, replace(data, months={m: b for m, b in months.items() if m <= last}), 0)
                    yield _scored(found, forecast, observed, base_year, last.year) | {"known": known}


def _scored(found, forecast, observed, base_year, year):
    row, ahead = year - observed.first_year, year - base_year
    truth, estimate = observed.tfr[row], found.surface.tfr[row]
    bounds = forecast.bounds(np.array([float(ahead)]))[:, 0] * found.narrowing[ahead - 1]
    later = row + 5 if row + 5 < len(observed.tfr) else None
    return {
        "forecast": abs(forecast.surface.tfr[row] - truth),
        "nowcast": abs(estimate - truth),
        "in80": bounds[1] <= np.log(truth / estimate) <= bounds[2],
        "in95": bounds[0] <= np.log(truth / estimate) <= bounds[3],
        "later_forecast": later and abs(forecast.surface.tfr[later] - observed.tfr[later]),
        "later_nowcast": later and abs(found.surface.tfr[later] - observed.tfr[later]),
        "left_out": any(note.code in ("month-partly-reported", "month-outlandish") for note in found.notes),
    }


def main():
    table = pd.DataFrame(trials(Panel(DATA / "panel"), read_months(DATA / "panel/monthly-births.csv"))).astype(float)
    for known, rows in table.groupby("known"):
        mean = rows.mean()
        what = f"{known:.0f} months known, {len(rows)} cases: error over the forecast's"
        report(what, f"{mean.nowcast / mean.forecast:.3f}", TARGETS.get(known, ""))
        report("  five years later", f"{mean.later_nowcast / mean.later_forecast:.3f}", "")
        report("  80% and 95% intervals cover", f"{mean.in80:.0%}, {mean.in95:.0%}", "")
        report("  a true month was left out", f"{mean.left_out:.1%}", "")


if __name__ == "__main__":
    main()

"""A file of projected rates, such as those of an office's last round, as a variant's `asfr`."""

from pathlib import Path

from projection.model.inputs import rates_by_year
from projection.model.lexis import AGES, Floats
from projection.readers.formats.files import read_bytes
from projection.readers.observations import open_source
from schemas.assumed_ages import FIVE_YEAR_GROUPS
from schemas.data.reading import Reading, ReadOptions
from schemas.errors import ranges, refusal
from schemas.measures import Axis, Measure
from schemas.messages import option

# Far more than an office publishes, and few enough to hide the noise of a division by 1,000.
_DECIMALS = 9


def read_rates(path: Path, options: ReadOptions) -> Reading:
    if options.measure is not Measure.BIRTH_RATE:
        raise refusal(option("measure"), "only-rates-can-be-assumed")
    return open_source(read_bytes(path), path.name, options).read(with_forecasts=True)


def as_stated(reading: Reading, after: int, until: int) -> dict[int, dict[str, float]]:
    """The rates of the years in between, by single age, or by five-year group where the file has groups.

    Last years that only repeat the one before are left out, since the last rates hold anyway.
    """
    series, found = reading.series, rates_by_year(reading.series)
    grouped = series.graduated if series.axis is Axis.YEAR else ()
    stated = {year: _labelled(rates, year in grouped) for year, rates in found.items() if after < year <= until}
    if not stated:
        raise refusal(reading.source, "no-rates-after-base-year", years=ranges(found or series.times), base_year=after)
    years = list(stated)
    while len(years) > 1 and stated[years[-1]] == stated[years[-2]]:
        del stated[years.pop()]
    return stated


def _labelled(rates: Floats, is_grouped: bool) -> dict[str, float]:
    if is_grouped:
        return dict(zip(FIVE_YEAR_GROUPS, rates.reshape(-1, 5).mean(axis=1).round(_DECIMALS).tolist(), strict=True))
    return dict(zip(map(str, AGES), rates.round(_DECIMALS).tolist(), strict=True))

"""Backtests on files or stored populations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from db.queries import versions
from projection.model.backtest.accuracy import accuracy_tables
from projection.model.backtest.forecasters import forecast_by
from projection.model.backtest.protocol import Trial, try_forecast, usual_base_years
from projection.model.editions import find_edition
from projection.model.inputs import FEWEST_YEARS, Inputs, ModelInputs, model_inputs
from projection.model.method import Progress
from projection.readers.formats.files import read_bytes
from projection.readers.observations import read_file
from projection.service.cores import each
from projection.service.data.populations import known_population
from projection.service.office import Office
from projection.service.runs.choosing import choose_versions, load_inputs
from schemas.data.reading import ReadOptions
from schemas.errors import InputError, Problem, RunError, ranges, refuse
from schemas.measures import AdjustmentSource, Axis, Forecaster, Method
from schemas.messages import Message


@dataclass(frozen=True)
class Backtest:
    """`trials` is by method, then population."""

    trials: dict[str, dict[str, list[Trial]]]
    failures: list[str]
    caveats: list[str]

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return accuracy_tables(self.trials)


def files_to_test(paths: Sequence[Path], options: ReadOptions) -> dict[str, Inputs]:
    stems = [path.stem for path in paths]
    return {
        path.stem if stems.count(path.stem) == 1 else str(path): Inputs(
            read_file(read_bytes(path), path.name, options).series
        )
        for path in paths
    }


def populations_to_test(office: Office, names: Sequence[str]) -> dict[str, Inputs]:
    with office.store.reading() as connection:
        known = [known_population(connection, name) for name in names]
        chosen = {name: choose_versions(name, versions.latest_versions(connection, name)) for name in known}
        return {name: load_inputs(connection, used) for name, used in chosen.items()}


def run_backtest(
    populations: dict[str, Inputs],
    methods: Sequence[Forecaster],
    *,
    base_years: Sequence[int] = (),
    adjustment: AdjustmentSource = AdjustmentSource.NONE,
    editions: Sequence[int] = (),
    jobs: int | None = None,
    progress: Progress = lambda step: None,
) -> Backtest:
    data = {name: model_inputs(Inputs(inputs.births, women=inputs.women), None) for name, inputs in populations.items()}
    years = {name: sorted(set(base_years)) or list(usual_base_years(data[name].births)) for name in data}
    refuse(problem for name in data for problem in _unfit(name, populations[name], data[name], years[name]))
    entrants = _entrants(methods, editions or [find_edition().number])
    keys = [(method, name) for method in entrants for name in data]
    tasks = [(*entrants[method], adjustment, data[name], years[name]) for method, name in keys]
    earliest = min(year for some in years.values() for year in some)
    backtest = Backtest({method: {} for method in entrants}, [], list(_hindsight(entrants, earliest)))
    for done, ((method, name), (trials, failed)) in enumerate(zip(keys, each(_try, tasks, jobs), strict=True), 1):
        progress(f"Tested {method} on {name} ({done} of {len(keys)})")
        backtest.trials[method][name] = trials
        if failed:
            backtest.failures.append(
                Message("backtest-no-forecast", methods=method, populations=name, years=ranges(failed))
            )
    if not any(trials for by_name in backtest.trials.values() for trials in by_name.values()):
        tried = ranges(year for some in years.values() for year in some)
        raise RunError(Message("backtest-no-forecast", methods=list(entrants), populations=list(data), years=tried))
    return backtest


def _entrants(methods: Sequence[Forecaster], editions: Sequence[int]) -> dict[str, tuple[Forecaster, int]]:
    """By name. The latest edition that is asked for has the plain one, and others enter only where they differ."""
    latest, *earlier = sorted({find_edition(number).number for number in editions}, reverse=True)
    entrants = {method.value: (method, latest) for method in methods}
    for number in earlier:
        for method in (Method(name) for name in methods if name.value in list(Method)):
            if find_edition(number).methods[method] is not find_edition(latest).methods[method]:
                entrants[f"{method.value}, edition {number}"] = Forecaster(method), number
    return entrants


def _hindsight(entrants: dict[str, tuple[Forecaster, int]], earliest: int) -> Iterator[str]:
    for name, (method, edition) in entrants.items():
        learned = find_edition(edition).methods[Method(method)].learned if method.value in list(Method) else None
        if learned and earliest < learned.last_year:
            yield Message("backtest-hindsight", method=name, source=learned.source, year=learned.last_year)


def _unfit(name: str, inputs: Inputs, data: ModelInputs, years: list[int]) -> list[Problem]:
    observed = data.births
    first, last = observed.first_year + FEWEST_YEARS - 1, observed.last_year - 1
    if inputs.births.axis is Axis.COHORT:
        return [Problem.of(name, "backtest-needs-years")]
    if not years:
        return [Problem.of(name, "backtest-too-few-years", count=len(observed.years), first=first, last=last)]
    if outside := [year for year in years if not first <= year <= last]:
        return [Problem.of(name, "backtest-base-year-outside", years=ranges(outside), first=first, last=last)]
    return []


def _try(task: tuple[Forecaster, int, AdjustmentSource, ModelInputs, list[int]]) -> tuple[list[Trial], list[int]]:
    method, edition, adjustment, data, years = task
    forecast, trials, failed = forecast_by(method, adjustment, edition), [], []
    for year in years:
        try:
            trials.append(try_forecast(forecast, data.births, data.women, year))
        except InputError:
            failed.append(year)
    return trials, failed

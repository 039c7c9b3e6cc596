"""Many small populations: how the cost grows, and whether noise derails the projection."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import projection
from benchmarks.common import DATA, PROJECTION, best_of, command, report
from projection.service.cores import each
from projection.service.data.importing import import_file
from projection.service.office import Office
from schemas.data.reading import ReadOptions


def resampled(rates, women, seed):
    return rates.assign(rate=np.random.default_rng(seed).poisson(rates.rate * women) / women)


def is_sane(small, whole):
    """Near the projection from the exact rates, smooth over age and time, ordered, and from converged fits."""
    tfr = small.period.pivot(index="year", columns="variant", values="tfr").loc[small.outline.base_year + 1 :]
    exact = whole.period.query("variant == 'medium'").set_index("year").tfr[tfr.index]
    last = small.asfr.query(f"variant == 'medium' and year == {tfr.index[-1]}").groupby("age").rate.sum()
    return bool(
        (np.abs(tfr.medium / exact - 1) < 0.25).all()
        and tfr.medium.diff().abs().max() < 0.05
        and np.abs(np.diff(last, 2)).max() < 0.15 * last.max()
        and 26 <= last.idxmax() <= 37
        and ((tfr.low <= tfr.medium) & (tfr.medium <= tfr.high)).all()
        and small.tables["fits"].converged.all()
    )


def _draw(task):
    rates, whole, seed = task
    try:
        return is_sane(projection.project(resampled(rates, 500, seed)), whole)
    except (projection.InputError, projection.RunError):
        return False


def _store(task):
    home, rates, number = task
    content = resampled(rates, 5000, number).to_csv(index=False).encode()
    import_file(Office(home), content, "region.csv", f"Region {number}", ReadOptions(measure="birth-rate"))


def cost_of(count, rates):
    with tempfile.TemporaryDirectory() as home:
        list(each(_store, [(Path(home), rates, number) for number in range(count)]))
        memory = []
        (seconds,) = best_of(1, lambda: memory.append(command(*PROJECTION, "run", "--all", "--home", home)))
        return seconds, memory[0]


def main():
    rates = pd.read_csv(DATA / "japan/birth-rates.csv")
    whole = projection.project(rates)
    sane = sum(each(_draw, [(rates, whole, seed) for seed in range(100)]))
    report("Sane projections from 500 women per age, of 100 draws", sane, "at least 99")
    few, many = cost_of(47, rates), cost_of(470, rates)
    report("470 populations over 47: time", f"{many[0] / few[0]:.1f}", "at most 11")
    report("  peak memory of the largest process", f"{many[1] / few[1]:.2f}", "about 1")


if __name__ == "__main__":
    main()

"""First marriage as entry followed by waits: Kaneko (2003), equations (5), (6), (14) and (15)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import betaln

from projection.model.curves import glg
from projection.model.curves.coale_mcneil import CoaleMcNeil
from schemas.analysis import Analysis
from schemas.messages import Message


def split_into_stages(mode: float, scale: float, shape: float, count: int) -> Analysis:
    """Wait j is exponential with the rate α + (j − 1)β. What remains is Coale-McNeil with α + mβ."""
    marriage = CoaleMcNeil.from_glg(mode, scale, shape)
    entry = replace(marriage, alpha=marriage.alpha + count * marriage.beta)
    waits = 1 / (marriage.alpha + marriage.beta * np.arange(count))
    rows = [
        ("entry", *_moments(entry)),
        *((str(number), wait, wait) for number, wait in enumerate(waits, start=1)),
        ("first marriage", *_moments(marriage)),
    ]
    years = np.arange(601) / 10
    # (15): e^(−βT) of the waits' sum T has a beta distribution.
    waiting = np.exp(-marriage.alpha * years - betaln(marriage.alpha / marriage.beta, count))
    waiting *= marriage.beta * (-np.expm1(-marriage.beta * years)) ** (count - 1)
    curves = {"elapsed": years, "entry": entry.density(years), "waiting": waiting}
    tables = {
        "stages": pd.DataFrame(rows, columns=["stage", "mean_years", "sd_years"]),
        "stage_curves": pd.DataFrame(curves | {"density": marriage.density(years)}),
    }
    return Analysis(tables, (Message("stages-independent"),))


def _moments(form: CoaleMcNeil) -> tuple[float, float]:
    mode, scale, shape = form.to_glg()
    return mode + scale * float(glg.mean(np.array(shape))), scale * float(glg.variance(np.array(shape))) ** 0.5

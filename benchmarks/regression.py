"""The GLG regression on the US survey, against lifelines."""

import warnings

import numpy as np
import pandas as pd
from lifelines import GeneralizedGammaRegressionFitter

from benchmarks.common import DATA, best_of, report
from projection import marriage


def main():
    survey = pd.read_csv(DATA / "surveys/us-nsfg.csv").eval("decade = (born - 1970) / 10")
    # lifelines models the logarithm of a duration, and needs it near 1 to converge.
    durations = survey[["married", "decade"]].assign(duration=np.exp((survey.age - 22) / 5))
    fitter, results = GeneralizedGammaRegressionFitter(), []
    (ours,) = best_of(3, lambda: results.append(marriage.regress(survey, "decade", level=1)))
    terms = {"mu_": "decade", "sigma_": "1", "lambda_": "1"}
    with warnings.catch_warnings(action="ignore"):
        (theirs,) = best_of(1, lambda: fitter.fit(durations, "duration", "married", regressors=terms))
    found = fitter.params_
    estimates = [22 + 5 * found["mu_", "Intercept"], 5 * found["mu_", "decade"]]
    estimates += [5 * np.exp(found["sigma_", "Intercept"]), found["lambda_", "Intercept"]]
    gap = np.abs(results[0].tables["coefficients"].estimate[:4] - estimates).max()
    report("Regression on 70,080 women, times as fast as lifelines", f"{theirs / ours:.0f}", "at least 100")
    report("Largest difference between their estimates", f"{gap:.5f}", "under 0.001")


if __name__ == "__main__":
    main()

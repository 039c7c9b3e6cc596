"""The papers' first-marriage methods. Each takes DataFrames or paths of files, and returns an `Analysis`.

They raise `projection.InputError` for input that is faulty, or that cannot identify a fit.
"""

from projection.marriage.cohort_schedules import adjustment, censoring, differences, fit, stages, standard
from projection.marriage.preparation import calibrate, dating, intercensal, inverse, progression, registration
from projection.marriage.survey_models import fertility, regress
from schemas.analysis import Analysis

__all__ = [
    "Analysis",
    "adjustment",
    "calibrate",
    "censoring",
    "dating",
    "differences",
    "fertility",
    "fit",
    "intercensal",
    "inverse",
    "progression",
    "registration",
    "regress",
    "stages",
    "standard",
]

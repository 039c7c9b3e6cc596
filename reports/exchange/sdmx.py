"""A run as SDMX-CSV 2.0: one dataflow by calendar year, and one by cohort."""

import re

import numpy as np
import pandas as pd

from reports.exchange.csv_files import csv_bytes
from reports.house_style import HouseStyle
from schemas.measures import ALL_ORDERS
from schemas.stored.records import Run, RunRecord

_TOTAL = "_T"
_PERIOD = ("tfr", "mean_age_at_birth", "births", "gross_reproduction_rate")
_COHORT = ("ctfr", "mean_age_at_birth", "gamma", "mean_age_at_first_marriage", "ceb_star", "kappa", "delta")
_FITTED = ("GAMMA", "MEAN_AGE_AT_FIRST_MARRIAGE", "CEB_STAR", "KAPPA", "DELTA")


def sdmx_files(run: Run, house_style: HouseStyle) -> dict[str, bytes]:
    asfr, tables = run.projection.asfr, run.projection.all_tables
    if run.record.outline.orders != (ALL_ORDERS,):
        asfr = pd.concat([asfr, run.projection.asfr_all_orders.assign(order=ALL_ORDERS)], ignore_index=True)
    rates = asfr.rename(columns={"year": "time", "rate": "value"}).assign(
        indicator="asfr", age="Y" + asfr["age"].astype(str)
    )
    period = pd.concat([rates, _long(tables["period_indices"], "year", _PERIOD)], ignore_index=True)
    cohort = _long(tables["cohort_indices"], "cohort", _COHORT)
    return {
        "sdmx-period.csv": _message(period, "DF_FERTILITY_PERIOD", run.record, house_style),
        "sdmx-cohort.csv": _message(cohort, "DF_FERTILITY_COHORT", run.record, house_style),
    }


def code(text: str) -> str:
    """A user's name as an SDMX identifier. Other characters become $ and their number, so no two names collide."""
    return re.sub(r"[^A-Za-z0-9_-]|^-", lambda match: f"${ord(match[0]):X}$", text)


def _long(table: pd.DataFrame, time: str, indicators: tuple[str, ...]) -> pd.DataFrame:
    parts = []
    for column in table.columns:
        name, _, order = column.rpartition("_") if re.search(r"_\d+\+?$", column) else (column, "", ALL_ORDERS)
        if name in indicators:
            rows = table[["variant", time, "status", column]].set_axis(["variant", "time", "status", "value"], axis=1)
            if name.upper() in _FITTED and "factor_status" in table:
                rows["status"] = table["factor_status"]
            if name == "births":
                rows["status"] = rows["status"].where(rows["status"] != "observed", table["births_status"])
            parts.append(rows.dropna().assign(indicator=name, order=order, age=_TOTAL))
    return pd.concat(parts, ignore_index=True)


def _message(table: pd.DataFrame, dataflow: str, record: RunRecord, house_style: HouseStyle) -> bytes:
    release, indicator = record.standing.release, table["indicator"].str.upper()
    # Rates that were graduated, or derived from cohorts, are estimates even for the past.
    derived = any(note.code in ("graduated", "period-from-cohorts") for note in record.outline.notes)
    estimated = indicator.isin(_FITTED) | (table["status"] == "calculated") | (derived & (indicator != "BIRTHS"))
    status = np.select(
        [table["status"] == "projected", table["status"] == "provisional", estimated], ["F", "P", "E"], "A"
    )
    orders = {
        o: _TOTAL if o == ALL_ORDERS else f"GE{o[:-1]}" if o.endswith("+") else o for o in table["order"].unique()
    }
    columns = {
        "STRUCTURE": "dataflow",
        "STRUCTURE_ID": f"{house_style.office.sdmx_agency}:{dataflow}(1.0.0)",
        "ACTION": "I",
        "FREQ": "A",
        "REF_AREA": code(record.population),
        "INDICATOR": indicator,
        "VARIANT": table["variant"].map({name: code(name) for name in record.outline.variants}),
        "AGE": table["age"],
        "BIRTH_ORDER": table["order"].map(orders),
        "TIME_PERIOD": table["time"],
        "OBS_VALUE": table["value"],
        "OBS_STATUS": status,
        "CONF_STATUS": "F" if release else "N",
        "EMBARGO_TIME": release.embargo_until.isoformat() if release and release.embargo_until else "",
    }
    return csv_bytes(pd.DataFrame(columns), line_end="\r\n")

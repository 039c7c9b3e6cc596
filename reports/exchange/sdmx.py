"""A run as SDMX-CSV 2.0: one dataflow by calendar year, and one by cohort."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from reports.exchange.areas import sdmx_areas
from reports.exchange.csv_files import csv_bytes
from reports.exchange.sdmx_codes import COHORT_FLOW, INDICATORS, PERIOD_FLOW, TOTAL, VERSION, code, order_code
from reports.exchange.sdmx_structure import structure_message
from schemas.measures import ALL_ORDERS, Axis
from schemas.office import OfficeSettings
from schemas.results import rates_of_parts
from schemas.stored.records import Run, RunRecord
from schemas.stored.vintages import Release

# A part's rates by age take up to 2 MB here, and a release holds all its files in memory and then in the database.
_MOST_PARTS_BY_AGE = 120


def sdmx_files(run: Run, settings: OfficeSettings) -> dict[str, bytes]:
    """The parts have a file of their own, so that a program which reads the whole's finds one area in it."""
    record, areas, agency = run.record, sdmx_areas(run, settings.areas), settings.office.sdmx_agency
    tables = run.projection.all_tables
    period = pd.concat([_rates(_rates_by_order(run)), _indices(tables["period_indices"], "year")], ignore_index=True)
    cohort = _indices(tables["cohort_indices"], "cohort")
    figures = {
        "sdmx-period.csv": (PERIOD_FLOW, _of_the_whole(period, record)),
        "sdmx-cohort.csv": (COHORT_FLOW, _of_the_whole(cohort, record)),
    }
    if "parts" in tables:
        figures["sdmx-period-parts.csv"] = (PERIOD_FLOW, _of_the_parts(run))
    files = {
        name: _message(table, f"{agency}:{flow}({VERSION})", record, areas) for name, (flow, table) in figures.items()
    }
    return files | {"sdmx-structure.xml": structure_message(record, areas, settings.office)}


def _rates_by_order(run: Run) -> pd.DataFrame:
    if run.record.outline.orders == (ALL_ORDERS,):
        return run.projection.asfr
    return pd.concat([run.projection.asfr, run.projection.asfr_all_orders.assign(order=ALL_ORDERS)], ignore_index=True)


def _of_the_whole(figures: pd.DataFrame, record: RunRecord) -> pd.DataFrame:
    is_derived = any(note.code in ("graduated", "period-from-cohorts") for note in record.outline.notes)
    return figures.assign(part=record.population, is_derived=is_derived)


def _of_the_parts(run: Run) -> pd.DataFrame:
    record, parts = run.record, run.projection.tables["parts"]
    statuses = parts[["variant", "year"]].drop_duplicates()
    statuses["status"] = [_status_of_parts(record, variant, year) for variant, year in statuses.to_numpy()]
    figures = _indices(parts.merge(statuses), "year")
    if parts["part"].nunique() <= _MOST_PARTS_BY_AGE:
        rates = rates_of_parts(run.projection).merge(statuses).assign(order=ALL_ORDERS)
        figures = pd.concat([_rates(rates), figures], ignore_index=True)
    derived = {one.population for one in record.part_versions if one.graduated or one.axis is Axis.COHORT}
    return figures.assign(is_derived=figures["part"].isin(derived))


def _status_of_parts(record: RunRecord, variant: str, year: int) -> str:
    """The parts' data may end before the whole's."""
    outline = record.outline
    if (outline.parts_observed_until or 0) < year <= outline.base_year:
        return "calculated"
    return outline.status_of(year, variant)


def _rates(table: pd.DataFrame) -> pd.DataFrame:
    rates = table.rename(columns={"year": "time", "rate": "value"})
    return rates.assign(indicator="asfr", age="Y" + table["age"].astype(str))


def _indices(table: pd.DataFrame, time: str) -> pd.DataFrame:
    """A row for each figure in the columns that are indicators, such as `tfr` and, by birth order, `tfr_4+`."""
    found, keys = [], table.filter(["part", "variant", time, "status"]).rename(columns={time: "time"})
    for column in table.columns:
        name, _, order = column.rpartition("_") if re.search(r"_\d+\+?$", column) else (column, "", ALL_ORDERS)
        if name in INDICATORS:
            rows = keys.assign(value=table[column], indicator=name, order=order, age=TOTAL)
            if INDICATORS[name].is_fitted and "factor_status" in table:
                rows["status"] = table["factor_status"]
            if name == "births":
                # Births are observed only where the table says that they were counted.
                rows.loc[rows["status"] == "observed", "status"] = table.get("births_status", "calculated")
            found.append(rows.dropna())
    return pd.concat(found, ignore_index=True)


def _message(figures: pd.DataFrame, dataflow: str, record: RunRecord, areas: Mapping[str, str]) -> bytes:
    release = record.standing.release
    columns = {
        "STRUCTURE": "dataflow",
        "STRUCTURE_ID": dataflow,
        "ACTION": "I",
        "FREQ": "A",
        "REF_AREA": figures["part"].map(areas),
        "INDICATOR": figures["indicator"].map({name: name.upper() for name in INDICATORS}),
        "VARIANT": figures["variant"].map({name: code(name) for name in record.outline.variants}),
        "AGE": figures["age"],
        "BIRTH_ORDER": figures["order"].map({order: order_code(order) for order in figures["order"].unique()}),
        "TIME_PERIOD": figures["time"],
        "OBS_VALUE": figures["value"],
        "OBS_STATUS": _observation_status(figures),
        "CONF_STATUS": _confidentiality(release),
        "EMBARGO_TIME": release.embargo_until.isoformat() if release and release.embargo_until else "",
        "UNIT_MEASURE": figures["indicator"].map({name: one.unit.name for name, one in INDICATORS.items()}),
    }
    return csv_bytes(pd.DataFrame(columns), line_end="\r\n")


def _observation_status(figures: pd.DataFrame) -> np.typing.NDArray[np.str_]:
    status, indicator = figures["status"], figures["indicator"]
    is_fitted = indicator.isin([name for name, one in INDICATORS.items() if one.is_fitted])
    # Rates that were graduated, or derived from cohorts, are estimates even for the past.
    is_estimated = is_fitted | (status == "calculated") | (figures["is_derived"] & (indicator != "births"))
    return np.select([status == "projected", status == "provisional", is_estimated], ["F", "P", "E"], "A")


def _confidentiality(release: Release | None) -> str:
    """By SDMX's guideline on confidentiality and embargo, E turns free at EMBARGO_TIME, so sealed files stay true."""
    if release is None:
        return "N"
    return "E" if release.embargo_until else "F"

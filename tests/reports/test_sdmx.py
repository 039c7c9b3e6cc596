"""The SDMX export, read by pysdmx with its structure."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pysdmx.io import get_datasets, read_sdmx, write_sdmx
from pysdmx.io.format import Format

from tests import made_up
from tests.conftest import Cli
from tests.service.test_parts_and_months import regions, store

AREAS = """
office.sdmx_agency = "STAT.POP"
areas.Land.sdmx_code = "LD"
areas."Land/North".sdmx_code = "LD-1"
"""
KEY = ["REF_AREA", "INDICATOR", "VARIANT", "AGE", "BIRTH_ORDER", "TIME_PERIOD"]


def export(cli, run):
    return {path.name: path for path in map(Path, cli("export", run, "--format", "sdmx").out.splitlines())}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Run 1 has parts, whose data end a year before the whole's, and is embargoed. Run 2 has orders and marriages."""
    cli = Cli(tmp_path_factory.mktemp("sdmx"))
    cli.set(AREAS)
    store(cli, regions(range(2000, 2005)))
    for measure in ("births", "women"):
        cli.store(regions([2005]), measure, "Land", "--sum", "region")
    cli.release(cli.run("--with-parts", "--horizon", 2007), "Round", "--embargo", "2099-03-01T09:30+09:00")
    cli.store(made_up.birth_rates(), "birth-rate", name := "<Île> & 東京")
    cli.store(made_up.marriage_rates(), "first-marriage-rate", name)
    (cli.home / "a.toml").write_text('variants.medium.rule = "data-led"\nvariants."=TFR +0.2".rule = "constant"')
    cli.run("--assumptions", cli.home / "a.toml", "--horizon", 2013, "--sex-ratio", 1.05, population=name)
    return cli


@pytest.mark.parametrize(
    ("run", "count", "form"), [(1, 3, Format.DATA_SDMX_ML_2_1_GEN), (2, 2, Format.DATA_SDMX_ML_3_0)]
)
@pytest.mark.slow
def test_pysdmx_reads_the_data_with_their_structure_and_writes_them_back(office, run, count, form):
    files = export(office, run)
    structure = files.pop("sdmx-structure.xml")
    messages = [path for path in files.values() if path.suffix == ".csv"]
    assert len(messages) == count
    for path in messages:
        (dataset,) = get_datasets(path, structure, validate=True)
        ours = pd.read_csv(path, dtype=str, keep_default_na=False).iloc[:, 3:]
        assert {component.id for component in dataset.structure.components} == set(ours)
        for component in dataset.structure.components:
            if component.id not in ("TIME_PERIOD", "OBS_VALUE", "EMBARGO_TIME"):
                assert set(ours[component.id]) <= {code.id for code in component.enumeration.codes}
        (again,) = read_sdmx(write_sdmx([dataset], form), validate=True).data
        columns = [name for name in ours if name != "OBS_VALUE" and ours[name].any()]
        assert again.data[columns].to_numpy().tolist() == ours[columns].to_numpy().tolist()
        np.testing.assert_allclose(again.data.OBS_VALUE.astype(float), ours.OBS_VALUE.astype(float), rtol=1e-12)
    written = write_sdmx(read_sdmx(structure).structures, Format.STRUCTURE_SDMX_ML_2_1)
    assert len(read_sdmx(written, validate=True).get_dataflows()) == 2


def test_embargoed_figures_are_marked_e_with_their_time(office):
    for path in export(office, 1).values():
        if path.suffix == ".csv":
            marks = pd.read_csv(path)[["CONF_STATUS", "EMBARGO_TIME"]].drop_duplicates()
            assert marks.to_numpy().tolist() == [["E", "2099-03-01T00:30:00+00:00"]]


@pytest.mark.slow
def test_a_release_with_no_embargo_is_free_and_keeps_the_codes_of_its_day(cli):
    cli.store(made_up.few_rates())
    cli.set(AREAS)
    cli.release(cli.run("--horizon", 2007), "Round")
    cli.set("")
    files = export(cli, 1)
    table = pd.read_csv(files["sdmx-period.csv"], keep_default_na=False)
    assert table[["REF_AREA", "CONF_STATUS", "EMBARGO_TIME"]].drop_duplicates().to_numpy().tolist() == [["LD", "F", ""]]
    assert 'id="LD"' in files["sdmx-structure.xml"].read_text("utf-8")
    assert "sdmx-" not in cli("export", 1, "--format", "csv").out


def test_each_indicator_has_its_unit_in_the_last_column(office):
    table = pd.concat(pd.read_csv(path) for path in export(office, 2).values() if path.suffix == ".csv")
    assert table.columns[-1] == "UNIT_MEASURE"
    units = table.groupby("INDICATOR").UNIT_MEASURE.agg(set)
    assert units[["ASFR", "GAMMA", "MEAN_AGE_AT_BIRTH"]].tolist() == [{"BIRTHS_PER_WOMAN"}, {"SHARE"}, {"YEARS"}]


def test_the_parts_have_their_figures_codes_and_names(office):
    files, tables = export(office, 1), office.tables(1)
    assert set(pd.read_csv(files["sdmx-period.csv"]).REF_AREA) == {"LD"}
    parts = pd.read_csv(files["sdmx-period-parts.csv"])
    assert not parts.duplicated(KEY).any()
    north = parts.query("REF_AREA == 'LD-1'")
    for indicator, stored in (
        ("TFR", tables["parts"].set_index("part").tfr),
        ("ASFR", tables["parts_asfr"].set_index("part").rate),
    ):
        assert north.OBS_VALUE[indicator == north.INDICATOR].tolist() == stored["Land/North"].tolist()
    assert north.groupby("TIME_PERIOD").OBS_STATUS.agg(set).loc[2004:2006].tolist() == [{"A"}, {"E"}, {"F"}]
    (areas,) = [one for one in read_sdmx(files["sdmx-structure.xml"]).get_codelists() if one.id == "CL_REF_AREA"]
    assert {code.id: code.name for code in areas.codes} == {
        "LD": "Land",
        "LD-1": "Land/North",
        "Land$2F$$3D$South$2F$West": "Land/=South/West",
        "Land$2F$St$2E$$20$Gallen": "Land/St. Gallen",
    }


def test_very_many_parts_come_without_their_rates_by_age(cli, monkeypatch):
    monkeypatch.setattr("reports.exchange.sdmx._MOST_PARTS_BY_AGE", 2)
    store(cli, regions(range(2000, 2006)))
    parts = pd.read_csv(export(cli, cli.run("--with-parts", "--horizon", 2007))["sdmx-period-parts.csv"])
    assert "ASFR" not in set(parts.INDICATOR)
    assert parts.query("INDICATOR == 'TFR'").REF_AREA.nunique() == 3


@pytest.mark.parametrize(
    ("settings", "code", "said"),
    [
        ("areas.Land.sdmx_code = 'L D'", 2, "key areas.Land.sdmx_code: it is not an SDMX code"),
        ("areas.Land.sdmx_code = 752", 2, "Give a code in quotation marks"),
        ("areas.Land.bayespop_code = '752'", 2, "Give a whole number"),
        ("areas.Land.code = 'LD'", 2, "Write sdmx_code"),
        ("areas.Lnad.sdmx_code = 'LD'", 0, "gives codes to Lnad, but no population has that name"),
    ],
)
def test_a_slip_in_the_areas_is_named(office, settings, code, said):
    office.set(settings)
    outcome = office("export", 2, "--format", "sdmx", expect=None)
    office.set(AREAS)
    assert (outcome.code, said in outcome.err) == (code, True), outcome.err

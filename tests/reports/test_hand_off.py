"""What bayesPop and propop need of the files, beyond the right figures."""

from pathlib import Path

import pandas as pd
import pytest

from reports import text
from tests.conftest import Cli
from tests.service.test_parts_and_months import regions, store

VARIANTS = """
variants.medium.rule = "data-led"
variants."TFR +0.2" = { from = "medium", tfr_difference = { 2020 = 0.2 } }
variants."TFR -0.2" = { from = "medium", tfr_difference = { 2020 = -0.2 } }
"""


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    cli = Cli(tmp_path_factory.mktemp("hand-off"))
    store(cli, regions())
    (cli.home / "a.toml").write_text(VARIANTS)
    cli.run("--assumptions", cli.home / "a.toml", "--with-parts", "--horizon", 2020, "--trajectories", 3)
    return cli


@pytest.fixture
def cli(office):
    office.set("")
    return office


def export(cli, form, *options, run=1):
    paths = map(Path, cli("export", run, "--format", form, *options).out.splitlines())
    return {path.stem: pd.read_csv(path, sep="\t" if path.suffix == ".txt" else ",") for path in paths}


def test_every_trajectory_has_all_the_observed_years(cli):
    files = export(cli, "bayespop")
    medium = files["bayespop-tfr-medium"].set_index("Year").TF
    paths = files["bayespop-trajectories"]
    assert list(zip(paths.Trajectory, paths.Year, strict=True)) == [
        (n, y) for n in (1, 2, 3) for y in range(2000, 2021)
    ]
    for _, path in paths.groupby("Trajectory"):
        assert path.set_index("Year").TF.loc[:2011].tolist() == pytest.approx(medium.loc[:2011].tolist())


def test_the_export_says_what_bayespop_must_be_told(cli):
    said = cli("export", 1, "--format", "bayespop").err
    assert all(words in said for words in ("the location 0", "--location", "default.country", "end.year = 2020"))
    assert "Warning" not in cli("export", 1, "--format", "bayespop", "--location", 752).err


@pytest.mark.slow
def test_the_locations_come_from_the_settings_unless_the_command_gives_one(cli):
    def locations(*options):
        files = export(cli, "bayespop", *options)
        codes = files["bayespop-locations"].set_index("name").reg_code
        assert {*files["bayespop-trajectories"].LocID, *files["bayespop-pasfr-medium"].country_code} == {codes["Land"]}
        assert files["bayespop-tfr-medium-parts"].LocID.unique().tolist() == codes.tolist()[1:]
        return codes[["Land", "Land/=South/West", "Land/North", "Land/St. Gallen"]].tolist()

    assert locations() == [0, 1, 2, 3]
    cli.set('areas.Land.bayespop_code = 752\nareas."Land/North".bayespop_code = 753')
    assert locations() == [752, 754, 753, 755]
    assert locations("--location", 246) == [246, 247, 753, 248]
    said = cli("export", 1, "--format", "bayespop", "--location", 753, expect=2).err
    assert "Land and Land/North both have the code 753" in said


def test_propops_main_scenario_has_mediums_rates(cli):
    for table in export(cli, "propop").values():
        by_scenario = table.set_index("scen")
        assert by_scenario.loc["reference"].to_numpy().tolist() == by_scenario.loc["medium"].to_numpy().tolist()


def test_an_offices_own_variant_named_reference_is_left_alone(cli):
    (cli.home / "b.toml").write_text('variants.medium.rule = "data-led"\nvariants.reference.rule = "constant"')
    run = cli.run("--assumptions", cli.home / "b.toml", "--horizon", 2020)
    assert not export(cli, "propop", run=run)["propop-fertility"].duplicated(["scen", "year", "age"]).any()


def test_a_files_name_says_which_way_its_variant_departs(cli):
    files = export(cli, "bayespop")
    low, medium, high = (files[f"bayespop-tfr-{n}"].TF.iloc[-1] for n in ("tfr-minus-0-2", "medium", "tfr-plus-0-2"))
    assert low < medium < high
    assert {"spectrum-tfr-minus-0-2", "spectrum-tfr-plus-0-2"} <= set(export(cli, "five-year"))


@pytest.mark.parametrize(
    "stems",
    [
        {"TFR+0.2": "tfr-plus-0-2", "TFR-0.2": "tfr-minus-0-2", "−10%": "minus-10"},
        {"low-mig+": "low-mig-plus", "low-mig-": "low-mig-minus"},
        {"high-2": "high-2", "2030-2040": "2030-2040", "Low - 2040": "low-2040", "high + late": "high-late"},
        {"Orders 3+": "orders-3", "A b": "a-b", "a-b": "a-b-2", "all parts": "all-parts-2", "高位": "高位"},
    ],
)
def test_only_signs_that_tell_something_change_a_files_name(stems):
    assert text.variant_stems(list(stems)) == stems

"""What the publication tells a reader who sees nothing else."""

import openpyxl
import pytest

from tests import made_up


def sentences(cli, run):
    book = openpyxl.load_workbook(cli("export", run).out.splitlines()[1], read_only=True)
    return [cell for name in ("Cover", "Notes") for row in book[name].values for cell in row if cell]


@pytest.mark.parametrize(
    ("path", "told"),
    [
        (
            (1.8, 1.7, 1.9),
            "rise from 1.60 in 2005 to 1.90 in 2020. On the way it is projected to fall for a time, to 1.70 in 2015.",
        ),
        (
            (1.4, 1.5, 1.3),
            "fall from 1.60 in 2005 to 1.30 in 2020. On the way it is projected to rise for a time, to 1.50 in 2015.",
        ),
        ((1.7, 1.8, 1.9), "rise from 1.60 in 2005 to 1.90 in 2020."),
    ],
)
def test_the_main_points_tell_of_a_turn_on_the_way(cli, path, told):
    cli.store(made_up.few_rates())
    waypoints = ", ".join(f"{year} = {tfr}" for year, tfr in zip((2010, 2015, 2020), path, strict=True))
    (cli.home / "a.toml").write_text(f"horizon = 2020\nvariants.medium.tfr = {{ {waypoints} }}")
    told = f"In the medium variant, the total fertility rate is projected to {told}"
    assert told in sentences(cli, cli.run("--assumptions", cli.home / "a.toml"))


@pytest.mark.slow
def test_it_owns_up_to_an_unnamed_source_a_large_revision_and_a_set_level(cli):
    cli.store(made_up.few_rates(), "birth-rate", "Land", "--source", "the Register")
    cli.store(made_up.few_rates([2005]).assign(rate=lambda table: table.rate * 1.08))
    said = sentences(cli, cli.run("--horizon", 2020, "--long-run-tfr", 1.9))
    assert any("from the Register, and on other data whose publisher was not recorded." in text for text in said)
    assert "The data on birth rates for 2005 were substantially revised." in said
    assert any("was set to 1.9. That level is an assumption" in text for text in said)

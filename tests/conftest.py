import io
import json
import os
import sys
import uuid
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

# The matrices are tiny, and BLAS threads would only fight the test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
import pytest
import sqlalchemy as sa
from hypothesis import HealthCheck, settings

from projection.cli import main
from tests import made_up

settings.register_profile(
    "quick", max_examples=40, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# A test tool brings pyarrow too, in which pandas would keep its strings.
pd.options.mode.string_storage = "python"

ROOT = Path(__file__).parent.parent


def unavailable(reason):
    """Skip on a contributor's machine, but fail under CI, where nothing may go untested."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        unavailable("the real data in ../shared/data are absent")
    return folder


@pytest.fixture(scope="session")
def japan_births(data):
    return pd.read_csv(data / "japan/birth-rates.csv")


@pytest.fixture(scope="session")
def japan_marriages(data):
    return pd.read_csv(data / "japan/ever-married.csv")


@pytest.fixture(scope="module", params=["made-up", pytest.param("real", marks=pytest.mark.slow)])
def data_or_none(request):
    """Runs a test twice: with None among the quick tests, to make its data up, and with real data among the slow."""
    return request.getfixturevalue("data") if request.param == "real" else None


@pytest.fixture(scope="module")
def japan_like(request, data_or_none):
    """Birth rates for 1968 to 2024 and censuses of marriage, of a made-up country and then of Japan."""
    if data_or_none is None:
        return made_up.EASTLAND
    births, censuses = map(request.getfixturevalue, ("japan_births", "japan_marriages"))
    return SimpleNamespace(births=births, censuses=censuses)


@pytest.fixture(scope="module")
def nordic_births(data_or_none):
    """Birth rates up to 2022 by a country's code: a made-up country's, and then that country's own."""
    if data_or_none is None:
        # Norway's assumptions start from a TFR that is a tenth below Sweden's.
        births = made_up.NORTHLAND.births
        return {"SWE": births, "NOR": births.assign(rate=0.9 * births.rate)}
    return {code: pd.read_csv(data_or_none / f"backtest/{code}.csv") for code in ("NOR", "SWE")}


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PROJECTION_")}
    with mock.patch.dict(os.environ, kept, clear=True):
        yield


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def table(self):
        return pd.read_csv(io.StringIO(self.out), dtype={"order": str})


@dataclass
class Cli:
    """The command line, run in this process against one home folder."""

    home: Path

    def __call__(self, *arguments, expect=0):
        out, err, code = io.StringIO(), io.StringIO(), 0
        argv = ["projection", "--home", str(self.home), *map(str, arguments)]
        with redirect_stdout(out), redirect_stderr(err), mock.patch.object(sys, "argv", argv):
            try:
                main()
            except SystemExit as stop:
                code = stop.code or 0
        assert expect in (code, None), err.getvalue()
        return Outcome(code, out.getvalue(), err.getvalue())

    def store(self, content, measure="birth-rate", population="Land", *options, expect=0):
        """Import a file, or a DataFrame as CSV."""
        if isinstance(content, pd.DataFrame):
            self.home.mkdir(exist_ok=True)
            content.to_csv(self.home / "input.csv", index=False)
            content = self.home / "input.csv"
        return self("import", content, "--measure", measure, "--population", population, *options, expect=expect)

    def run(self, *options, population="Land"):
        return int(self("run", "--population", population, *options).out)

    def release(self, run, name, *options):
        self("release", "approve", run, "--user", "approver")
        return self("release", "publish", run, "--name", name, *options)

    def set(self, text):
        self.home.mkdir(exist_ok=True)
        (self.home / "settings.toml").write_text(text, "utf-8")

    def tables(self, run):
        paths = map(Path, self("export", run, "--format", "csv").out.splitlines())
        return {path.stem: pd.read_csv(path, dtype={"order": str}) for path in paths}


@pytest.fixture
def cli(tmp_path):
    return Cli(tmp_path / "home")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)])
def any_cli(request, tmp_path, monkeypatch):
    """The command line on an empty database of each kind. TEST_POSTGRES_URL names a server to make one on."""
    cli = Cli(tmp_path / "home")
    if request.param == "sqlite":
        yield cli
        return
    if "TEST_POSTGRES_URL" not in os.environ:
        unavailable("TEST_POSTGRES_URL names no server; .ci/run starts one")
    url, name = sa.make_url(os.environ["TEST_POSTGRES_URL"]), f"test_{uuid.uuid4().hex}"
    server = sa.create_engine(
        url.set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool
    )
    with server.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        monkeypatch.setenv("PROJECTION_DATABASE_URL", url.set(database=name).render_as_string(hide_password=False))
        yield cli
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")

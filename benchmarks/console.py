"""The console's speed, each figure as a ratio within one process or one server."""

import itertools
import json
import re
import resource
import statistics
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from fastapi.testclient import TestClient

from benchmarks.common import DATA, PROJECTION, best_of, report
from projection.readers.assumptions.files import AssumptionsFile
from projection.service.access.tokens import create_token
from projection.service.data.importing import import_file
from projection.service.office import Office
from projection.service.runs.running import calculate, prepare, run_projection, store_run
from projection.service.vintages.scoring import scorecard
from projection.service.vintages.verifying import verify
from projection.web.app import create_app
from schemas.access import Role
from schemas.data.reading import ReadOptions
from schemas.settings import Settings

ASSUMPTIONS = DATA / "japan/assumptions-2024.toml"
CLIENTS, REQUESTS, DRAFTS = 8, 25, 500
MEMORY_CAP = 2 * 10**9


def japan(home):
    office = Office(home, database="")
    for name, measure in (
        ("birth-rates", "birth-rate"),
        ("ever-married", "ever-married"),
        ("women-projected", "women"),
    ):
        import_file(office, (DATA / f"japan/{name}.csv").read_bytes(), name, "Japan", ReadOptions(measure=measure))
    run_projection(office, "Japan", Settings(), AssumptionsFile.read(ASSUMPTIONS))
    return office


def pages(office):
    tokens = [create_token(office, f"client {number}", 1, [Role.ANALYST]) for number in range(CLIENTS)]
    command = [*PROJECTION, "serve", "--home", office.home, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server, ThreadPoolExecutor(CLIENTS) as clients:
        address = re.search(r"http://\S+(?=/)", server.stderr.readline())[0]

        def ask(path, token, body=None):
            headers, start = (
                {"Authorization": f"Bearer {token}", "Content-Type": "application/json"},
                time.perf_counter(),
            )
            with urlopen(Request(address + path, body, headers)) as response:
                response.read()
            return time.perf_counter() - start

        def crowd(path):
            return lambda: list(clients.map(lambda token: [ask(path, token) for _ in range(REQUESTS)], tokens))

        try:
            home, run = best_of(3, crowd("/"), crowd("/runs/1"))
            report("The run page over the home page, with eight clients", f"{run / home:.1f}", "at most 3")
            running, waits = clients.submit(ask, "/api/v1/runs", tokens[1], b'{"population": "Japan"}'), []
            while not running.done():
                waits.append(ask("/", tokens[0]))
            report(
                "  the home page during a run, over that run", f"{statistics.mean(waits) / running.result():.2f}", ""
            )
        finally:
            server.terminate()


def refusals(office):
    """By a server whose processes each have 2 GB at most. The upload's time includes sending it."""
    headers = {"Authorization": f"Bearer {create_token(office, 'sender', 1, [Role.ANALYST])}"}
    rates = (DATA / "japan/birth-rates.csv").read_text()
    rows = rates.partition("\n")[2]
    upload = (
        '--end\r\nContent-Disposition: form-data; name="population"\r\n\r\nJapan\r\n'
        '--end\r\nContent-Disposition: form-data; name="measure"\r\n\r\nbirth-rate\r\n'
        '--end\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        f"{rates}{rows * (36_000_000 // len(rows))}\r\n--end--\r\n"
    ).encode()
    ordinary = ASSUMPTIONS.read_text("utf-8")
    variants = "".join(f"variants.v{number}.tfr = {{ 2050 = 1.5 }}\n" for number in range(299))

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))

    command = [*PROJECTION, "serve", "--home", office.home, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=cap) as server:
        address = re.search(r"http://\S+(?=/)", server.stderr.readline())[0]

        def answer(path, body=None, kind="application/json"):
            try:
                response = urlopen(Request(address + path, body, headers | {"Content-Type": kind}))
            except HTTPError as refusal:
                response = refusal
            with response:
                return response.read().decode()

        def run(text):
            return answer("/api/v1/runs", json.dumps({"population": "Japan", "assumptions": text}).encode())

        oversize = {
            "an 80 kB dotted key": lambda: run("a." * 40_000 + "a = 1"),
            "300 variants": lambda: run(f'variants.medium.rule = "data-led"\n{variants}'),
            "36 MB of repeated rows": lambda: answer("/uploads", upload, "multipart/form-data; boundary=end"),
        }
        try:
            assert all("the limit of" in send() for send in oversize.values())
            assert "id" in json.loads(run(ordinary))
            running, *refusing = best_of(3, lambda: run(ordinary), *oversize.values())
            for name, seconds in zip(oversize, refusing, strict=True):
                report(f"Refusing {name}, over an ordinary run", f"{seconds / running:.2f}", "at most about 1")
            report("  /healthz afterwards", json.loads(answer("/healthz"))["status"], "ok")
        finally:
            server.terminate()


def previews(office):
    """Every preview has another κ for medium, so that all three variants must be built anew."""
    client = TestClient(
        create_app(office), headers={"Authorization": f"Bearer {create_token(office, 'a', 1, [Role.ANALYST])}"}
    )
    kappas, text = itertools.count(0.87, 0.001), ASSUMPTIONS.read_text("utf-8")

    def post(path):
        changed = re.sub(r"(?m)^kappa = [0-9.]+", f"kappa = {next(kappas):.3f}", text, count=1)
        assert changed != text
        client.post(path, json={"population": "Japan", "assumptions": changed}).raise_for_status()

    preview, run = best_of(25, lambda: post("/api/v1/previews"), lambda: post("/api/v1/runs"))
    report("A preview over a whole run", f"{preview / run:.2f}", "at most 0.25")


def many_drafts(office):
    prepared = prepare(office, "Japan", Settings(base_year=2010), None)
    projection = calculate(prepared)
    for _ in range(DRAFTS):
        with office.store.writing() as connection:
            store_run(office, connection, prepared, projection)
    scoring, verifying = best_of(2, lambda: scorecard(office, "Japan", drafts=True), lambda: verify(office.store))
    report(f"The scorecard over verify, with {DRAFTS} drafts", f"{scoring / verifying:.2f}", "at most 3")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        office = japan(Path(folder))
        pages(office)
        refusals(office)
        previews(office)
        many_drafts(office)

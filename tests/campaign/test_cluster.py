import shutil
import subprocess
import sys

import pytest
import small_site
from browsing import free_port
from distributed import Client
from flights import BOX, table, write

from geoflux import open_campaign, run_campaigns
from geoflux.analyses.emission_map.simulation import Leak
from geoflux.campaign import cluster
from geoflux.campaign.store import provenance
from geoflux.core.resources import SAMPLES

COUNT = 10


@pytest.fixture
def campaign(tmp_path):
    flight, text = table(BOX), "format = 1\n[site]\nname = 'Many'\n"
    for number in range(1, COUNT + 1):
        write(
            flight.assign(wind_speed_m_s=flight["wind_speed_m_s"] * (1 + number / 10)),
            tmp_path / f"{number}.csv",
        )
        text += f"[[flights]]\nid = '{number}'\nfiles = [{{ path = '{number}.csv' }}]\n"
    (tmp_path / "campaign.toml").write_text(text)
    return open_campaign(tmp_path)


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    """One of the two may be killed."""
    port = free_port()
    address, quiet = (
        f"tcp://127.0.0.1:{port}",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )

    def start(*arguments):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *arguments, *quiet],
            cwd=tmp_path_factory.getbasetemp(),
            stderr=subprocess.DEVNULL,
        )

    processes = [start("scheduler", "--port", str(port))]
    processes += [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        with Client(address, timeout=90) as client:
            client.wait_for_workers(2, 90)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def rate(result):
    return result["screens"][0]["gases"]["ch4"]["rate_kg_h"]


def test_a_map_and_a_budget_come_back_as_they_would_from_here(cli, workers, tmp_path):
    leaks = [Leak(-25 + 12j, 8.0, 0.5)]
    for name, from_deg in (("west", 270), ("south", 180)):
        write(small_site.flown(small_site.BOX, leaks, from_deg).data, tmp_path / f"{name}.csv")
    (year,) = open_campaign(SAMPLES / "peat-meadow").config.budgets
    shutil.copy(SAMPLES / "peat-meadow" / year.files[0].path, tmp_path / "year.csv")
    (tmp_path / "campaign.toml").write_text("""
        format = 1
        site = { name = "Both" }
        maps = [{ id = "map", settings = { cell_m = 10 } }]
        surveys = [
            { id = "west", files = [{ path = "west.csv" }] },
            { id = "south", files = [{ path = "south.csv" }] },
        ]
        budgets = [{ id = "year", latitude = 52.14, longitude = 4.84, files = [{ path = "year.csv" }] }]
    """)

    def figures(status, *options):
        found = {one["id"]: one for one in cli.json("run", tmp_path, *options)["analyses"]}
        assert {one["status"] for one in found.values()} == {status}
        return found["map"]["result"]["total_kg_h"], found["year"]["result"]["years"][0][
            "co2_g_c_m2"
        ]

    afar = figures("computed", "--scheduler", workers[0])
    assert figures("up to date") == afar
    assert figures("computed", "--force") == pytest.approx(afar, rel=1e-3)
    assert afar[0] == pytest.approx(8, rel=0.3)


def test_a_cluster_finishes_though_a_worker_is_killed(cli, campaign, workers):
    address, (victim, _) = workers
    outcomes = run_campaigns([campaign], scheduler=address)
    first = next(outcomes)
    victim.kill()
    rates = {int(outcome.entry.id): rate(outcome.result) for outcome in (first, *outcomes)}
    assert rates == pytest.approx(
        {number: 30 * (1 + number / 10) for number in range(1, COUNT + 1)}, rel=0.04
    )
    again = cli.json("run", campaign.folder, "--scheduler", address)["analyses"]
    assert {analysis["status"] for analysis in again} == {"up to date"}


def test_a_run_ends_and_says_why_when_the_last_worker_dies(campaign, workers, monkeypatch, caplog):
    """It leaves the cluster with no workers, so it comes after the other tests that use it."""
    address, processes = workers
    monkeypatch.setattr(cluster, "_TIMEOUT_S", 3)
    outcomes = run_campaigns([campaign], scheduler=address)
    assert next(outcomes).status == "computed"
    for process in processes:
        process.kill()
    rest = list(outcomes)
    assert len(rest) == COUNT - 1
    assert "no workers left" in rest[-1].error
    assert "No worker is left" in caplog.text


def test_a_worker_that_cannot_see_the_folder_is_sent_the_files(campaign):
    job = campaign, campaign.config.flights[0]
    origin, files = provenance(*job), cluster._files(job)
    campaign.path("1.csv").unlink()
    assert cluster._work(job, origin, None) is None
    seen, result = cluster._work(job, origin, files)
    assert (seen, rate(result.to_dict())) == (origin, pytest.approx(33, rel=0.04))


def test_no_scheduler_is_a_clear_error(cli, campaign, monkeypatch):
    monkeypatch.setattr(cluster, "_TIMEOUT_S", 1)
    assert "no Dask scheduler answers" in cli.error(
        "run", campaign.folder, "--scheduler", f"tcp://127.0.0.1:{free_port()}"
    )

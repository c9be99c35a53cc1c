import os
import signal
import subprocess
import sys

import pytest
from flights import BOX, table, write

from geoflux import open_campaign
from geoflux.campaign import kernels
from geoflux.campaign.analysing import compute
from geoflux.campaign.entries import all_tables
from geoflux.campaign.worker import Worker


@pytest.fixture
def job(tmp_path):
    write(table(BOX), tmp_path / "box.csv")
    text = "format = 1\n[site]\nname = 'One'\n[[flights]]\nid = 'a'\nfiles = [{ path = 'box.csv' }]"
    (tmp_path / "campaign.toml").write_text(text)
    campaign = open_campaign(tmp_path)
    return campaign, campaign.config.flights[0]


def test_a_worker_gives_the_same_result_and_is_replaced_if_it_dies(job):
    origin, summary = compute(*job)
    with Worker() as worker:
        assert worker.call(int, "no number") is None
        assert worker.call(print, "chatter") is None
        first = worker.call(os.getpid)
        os.kill(first, signal.SIGTERM)
        assert worker.call(compute, *job) is None
        seen, found = worker.call(compute, *job)
        assert worker.call(os.getpid) not in (first, os.getpid())
    assert seen == origin
    assert found.site.gases["ch4"].rate_kg_h == pytest.approx(summary.site.gases["ch4"].rate_kg_h)


def test_a_worker_ends_when_its_parent_does():
    command = [sys.executable, "-m", "geoflux.campaign.worker"]
    assert subprocess.run(command, stdin=subprocess.DEVNULL, timeout=120).returncode == 0


def test_every_kind_of_entry_is_exercised_until_its_kernels_are_compiled(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_record", lambda: tmp_path / "record")
    kinds = {table.kind for table in all_tables() if table.is_list}
    assert {type(entry) for _, entry in kernels.exercises()} == kinds
    kernels.note_compiled()
    assert kernels.exercises() == []
    monkeypatch.setattr(kernels, "version", lambda name: "another")
    assert kernels.exercises()

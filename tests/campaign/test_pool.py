import os
import signal
import subprocess
import sys
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress

import psutil
import pytest
from browsing import wait_until
from flights import BOX, table, write

from geoflux import open_campaign
from geoflux.campaign import kernels
from geoflux.campaign.analysing import compute
from geoflux.campaign.pool import BackgroundPool
from geoflux.campaign.schema import all_tables


@pytest.fixture
def job(tmp_path):
    write(table(BOX), tmp_path / "box.csv")
    text = "format = 1\n[site]\nname = 'One'\n[[flights]]\nid = 'a'\nfiles = [{ path = 'box.csv' }]"
    (tmp_path / "campaign.toml").write_text(text)
    campaign = open_campaign(tmp_path)
    return campaign, campaign.config.flights[0]


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_worker_gives_the_same_result_and_is_replaced_if_it_dies(job):
    origin, summary = compute(*job)
    with BackgroundPool() as pool:
        with pytest.raises(ValueError, match="no number"):
            pool.call(int, "no number")
        with pytest.raises(BrokenProcessPool):
            pool.call(signal.raise_signal, signal.SIGTERM)
        seen, found = pool.call(compute, *job)
        worker = pool.call(os.getpid)
        assert worker != os.getpid()
    wait_until(lambda: not is_running(worker), "the idle worker to end")
    assert seen == origin
    assert found.site.gases["ch4"].rate_kg_h == pytest.approx(summary.site.gases["ch4"].rate_kg_h)


PARENT = """
import os, threading, time
from geoflux.campaign.pool import BACKGROUND
def work():
    with BACKGROUND:
        print(BACKGROUND.call(os.getpid), flush=True)
        BACKGROUND.call(time.sleep, 600)
"""


@pytest.mark.parametrize(
    "start", ["work()", "(one := threading.Thread(target=work)).start(); one.join()"]
)
def test_a_busy_worker_ends_when_its_parent_is_killed(start):
    """A parent with one thread forks its workers on Linux, and one with more spawns them."""
    with subprocess.Popen([sys.executable, "-c", PARENT + start], stdout=subprocess.PIPE) as parent:
        worker = int(parent.stdout.readline())
        assert is_running(worker)
        parent.kill()
    wait_until(lambda: not is_running(worker), "the worker to end")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can signal a parent's death")
def test_a_worker_in_a_call_that_blocks_its_threads_ends_with_its_parent():
    script = PARENT.replace("time.sleep, 600", "sum, range(10**11)") + "work()"
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        workers = parent.children()
        try:
            wait_until(lambda: any(one.cpu_times().user > 0.1 for one in workers), "the call")
            parent.kill()
            wait_until(
                lambda: not any(is_running(one.pid) for one in workers), "the workers to end"
            )
        finally:
            for process in (parent, *workers):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


@pytest.mark.parametrize("how", ["kill", "terminate"])
def test_the_workers_of_a_run_end_with_it(job, how):
    folder = job[0].folder
    flights = (f"\n[[flights]]\nid = '{n}'\nfiles = [{{ path = 'box.csv' }}]" for n in range(60))
    with (folder / "campaign.toml").open("a") as config:
        config.writelines(flights)
    with psutil.Popen([sys.executable, "-m", "geoflux", "run", folder, "--jobs", "3"]) as run:
        wait_until(lambda: len(run.children()) >= 3, "the workers to start")
        workers = [one.pid for one in run.children(recursive=True)]
        getattr(run, how)()
    wait_until(lambda: not any(map(is_running, workers)), "the workers to end")


def test_a_stopped_pool_lets_its_parent_exit_in_silence():
    script = f"{PARENT}threading.Thread(target=work).start(); input(); BACKGROUND.stop()"
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as parent:
        worker = int(parent.stdout.readline())
        assert parent.communicate(b"\n", timeout=120) == (b"", b"")
    assert (parent.returncode, is_running(worker)) == (0, False)


def test_the_app_computes_for_itself_what_a_dead_worker_did_not(job, monkeypatch, caplog):
    from dashboard.shell import results

    def die(*_):
        raise BrokenProcessPool

    monkeypatch.setattr(results.BACKGROUND, "call", die)
    summary = results.summary_of(*job, in_pool=True)
    assert summary.site.gases["ch4"].rate_kg_h == pytest.approx(30, rel=0.04)
    assert "BrokenProcessPool" in caplog.text


def test_every_kind_of_entry_is_exercised_until_its_kernels_are_compiled(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_record", lambda: tmp_path / "record")
    kinds = {table.kind for table in all_tables() if table.is_list}
    assert {type(entry) for _, entry in kernels.warm_up_jobs()} == kinds
    kernels.note_compiled()
    assert kernels.warm_up_jobs() == []
    monkeypatch.setattr(kernels, "version", lambda name: "another")
    assert kernels.warm_up_jobs()

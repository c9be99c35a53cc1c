"""Work that nobody waits for yet: results, kernels, and what the pages will ask for.

Results and kernels are left to other processes. What pages need has to be in this one's memory,
so it is made here, and only while no visitor is waiting.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import islice
from queue import Empty, LifoQueue, Queue
from typing import TypeVar

from dashboard.shell import loading
from dashboard.shell.navigation import applies, main_page, pages, script
from dashboard.shell.results import headline_of, result_quietly, results_quietly, state_of
from dashboard.shell.workspace import Workspace
from geoflux.analyses import Page
from geoflux.campaign import kernels
from geoflux.campaign.analysing import compute
from geoflux.campaign.entries import Entry
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.worker import Worker
from geoflux.core.errors import InputError
from geoflux.core.threads import thread_count

_MOST_WORKERS, _PREPARED_AT_START, _MOST_STATES = 2, 6, 500
_PAUSE_S = 3.0  # after a run, the browser wants the cores for drawing
Task = TypeVar("Task")
_log = logging.getLogger(__name__)
_outside: Queue[Callable[[Worker], None]] = Queue()
_inside: LifoQueue[tuple[Campaign, Page]] = LifoQueue()  # the campaign last opened comes first
_lock = threading.Lock()
_asked: dict[str, Future[Results]] = {}
_prepared: set[str] = set()
_serving: set[int] = set()
_last_served = 0.0


def is_on() -> bool:
    return loading.was_started() and os.environ.get("GEOFLUX_BACKGROUND") != "0"


def start() -> None:
    if not is_on():
        return
    campaigns = list(islice(Workspace.current().campaigns(), _PREPARED_AT_START))
    for campaign in campaigns:
        results_later(campaign)
    for campaign in reversed(campaigns):
        _queue_pages(campaign, [pages()["tour"], main_page(campaign)])  # the rest once it is opened
    _outside.put(_compile_kernels)
    for _ in range(min(_MOST_WORKERS, thread_count())):
        threading.Thread(target=_work_outside, daemon=True).start()
    threading.Thread(target=_work_inside, daemon=True).start()
    threading.Thread(target=_say_when_ready, daemon=True).start()


def results_later(campaign: Campaign) -> Future[Results]:
    """Once they are there, so is the campaign's headline."""
    state = state_of(campaign)
    with _lock:
        if state not in _asked:
            if len(_asked) > _MOST_STATES:
                _asked.clear()
            _asked[state] = future = Future[Results]()
            _outside.put(partial(_work_out, campaign, future))
        return _asked[state]


def prepare(campaign: Campaign) -> None:
    """Have its pages ready before they are opened."""
    if is_on() and (state := state_of(campaign)) not in _prepared:
        if len(_prepared) > _MOST_STATES:
            _prepared.clear()
        _prepared.add(state)
        results_later(campaign)
        _queue_pages(campaign, pages().values())


def _queue_pages(campaign: Campaign, wanted: Collection[Page | None]) -> None:
    for page in reversed(pages().values()):
        can_prepare = script(page.route).with_name("preparing.py").exists()
        if can_prepare and applies(page, campaign) and page in wanted:
            _inside.put((campaign, page))


@contextmanager
def held_back() -> Iterator[None]:
    """While a visitor's page is being made."""
    global _last_served
    _serving.add(threading.get_ident())
    try:
        yield
    finally:
        _last_served = time.monotonic()
        _serving.discard(threading.get_ident())


def _wait_for_a_lull() -> None:
    while _serving or time.monotonic() < _last_served + _PAUSE_S:
        time.sleep(0.1)


def _work_outside() -> None:
    """A worker holds some hundred megabytes, so it ends whenever the work does."""
    while True:
        task = _outside.get()
        with Worker() as worker, suppress(Empty):
            while True:
                with _finishing(_outside):
                    task(worker)
                task = _outside.get_nowait()


def _work_out(campaign: Campaign, future: Future[Results], worker: Worker) -> None:
    try:
        results = results_quietly(campaign, worker=worker)
        with suppress(InputError):
            headline_of(state_of(campaign), results)
        future.set_result(results)
    except Exception as error:  # for the page that asks to show
        future.set_exception(error)


def _compile_kernels(worker: Worker) -> None:
    outcomes = [worker.call(compute, *job) for job in kernels.exercises()]
    if outcomes and all(isinstance(outcome, tuple) for outcome in outcomes):
        kernels.note_compiled()


def _work_inside() -> None:
    while True:
        campaign, page = _inside.get()
        with _finishing(_inside), suppress(InputError):  # the page will name it
            _outside.join()  # or else the kernels would be compiled here too
            _wait_for_a_lull()
            if Workspace.current().open(campaign.folder).config == campaign.config:
                results = replace(results_quietly(campaign), result_of=_result_in_a_lull)
                import_module(f"dashboard.routes.{page.route}.preparing").prepare(results)


def _result_in_a_lull(campaign: Campaign, entry: Entry) -> object:
    _wait_for_a_lull()
    return result_quietly(campaign, entry)


@contextmanager
def _finishing(tasks: Queue[Task]) -> Iterator[None]:
    try:
        yield
    except Exception:  # a fault in one task must not end the thread
        _log.exception("Background work failed.")
    finally:
        tasks.task_done()


def _say_when_ready() -> None:
    _outside.join()
    _inside.join()
    print("  Results and pages are ready.", flush=True)

"""Work that nobody waits for yet: results, kernels, and what the pages will ask for.

Results and kernels are left to worker processes. What pages need has to be in this process's
memory, so it is made here, and only while no visitor is waiting.
"""

import logging
import os
import threading
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import islice
from queue import Empty, LifoQueue, Queue

from dashboard.shell.navigation import applies, main_page, pages, script
from dashboard.shell.results import (
    MOST_STATES,
    headline_of,
    result_quietly,
    results_quietly,
    state_of,
)
from dashboard.shell.workspace import Workspace
from geoflux.analyses import Page
from geoflux.campaign import kernels
from geoflux.campaign.analysing import compute
from geoflux.campaign.folder import Campaign
from geoflux.campaign.pool import BACKGROUND
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Entry
from geoflux.core.errors import InputError

# Both are judgements. Each prepared campaign takes memory, and a browser on this machine needs the
# cores for some seconds after it has been sent a page.
_PREPARED_AT_START, _IDLE_AFTER_S = 7, 3.0
_log = logging.getLogger(__name__)
_pool_tasks: Queue[Callable[[], None]] = Queue()
_page_tasks: LifoQueue[tuple[Campaign, Page]] = LifoQueue()  # the campaign last opened comes first
_started, _lock, _page_finished = threading.Event(), threading.Lock(), threading.Condition()
_futures: dict[str, Future[Results]] = {}
_prepared: set[str] = set()
_serving: set[int] = set()
_is_idle = True


def is_on() -> bool:
    return _started.is_set()


def start() -> None:
    if os.environ.get("GEOFLUX_BACKGROUND") != "0":
        _started.set()
        for work in (*[_run_pool_tasks] * BACKGROUND.size, _run_page_tasks, _prepare_workspace):
            threading.Thread(target=work, daemon=True).start()


def _prepare_workspace() -> None:
    campaigns = list(islice(Workspace.current().campaigns(), _PREPARED_AT_START))
    for campaign in campaigns:
        results_later(campaign)
    _pool_tasks.put(_compile_kernels)
    for campaign in reversed(campaigns):
        _queue_pages(campaign, [pages()["tour"], main_page(campaign)])  # the rest once it is opened
    _pool_tasks.join()
    _page_tasks.join()
    print("  Results and pages are ready.", flush=True)


def results_later(campaign: Campaign) -> Future[Results]:
    """Ask for a campaign's results. Once they are there, so is its headline."""
    state = state_of(campaign)
    with _lock:
        if state not in _futures:
            if len(_futures) > MOST_STATES:
                _futures.clear()
            _futures[state] = future = Future[Results]()
            _pool_tasks.put(partial(_compute_results, campaign, future))
        return _futures[state]


def prepare(campaign: Campaign) -> None:
    """Have a campaign's pages ready before they are opened."""
    if is_on() and (state := state_of(campaign)) not in _prepared:
        if len(_prepared) > MOST_STATES:
            _prepared.clear()
        _prepared.add(state)
        results_later(campaign)
        _queue_pages(campaign, pages().values())


def _queue_pages(campaign: Campaign, wanted: Collection[Page | None]) -> None:
    for page in reversed(pages().values()):
        can_prepare = script(page.route).with_name("preparing.py").exists()
        if can_prepare and applies(page, campaign) and page in wanted:
            _page_tasks.put((campaign, page))


@contextmanager
def held_back() -> Iterator[None]:
    """Hold back the preparation of pages while a visitor's page is being made."""
    global _is_idle
    with _page_finished:
        _is_idle = False
        _serving.add(threading.get_ident())
    try:
        yield
    finally:
        with _page_finished:
            _serving.discard(threading.get_ident())
            _page_finished.notify_all()


def _wait_until_idle() -> None:
    global _is_idle
    with _page_finished:
        while not _is_idle:
            _is_idle = not _page_finished.wait(_IDLE_AFTER_S) and not _serving


def _run_pool_tasks() -> None:
    """Run tasks as they come, and keep the workers only for as long as there are more."""
    while True:
        task = _pool_tasks.get()
        with BACKGROUND, suppress(Empty):
            while True:
                with _finishing(_pool_tasks):
                    task()
                task = _pool_tasks.get_nowait()


def _compute_results(campaign: Campaign, future: Future[Results]) -> None:
    try:
        results = results_quietly(campaign, in_pool=True)
        with suppress(InputError):  # the overview will name it
            headline_of(state_of(campaign), results)
        future.set_result(results)
    except Exception as error:
        future.set_exception(error)
        raise


def _compile_kernels() -> None:
    outcomes = [BACKGROUND.call(compute, *job) for job in kernels.warm_up_jobs()]
    if errors := [outcome for outcome in outcomes if isinstance(outcome, str)]:
        _log.warning("Not every kernel could be compiled: %s", " ".join(errors))
    elif outcomes:
        kernels.note_compiled()


def _run_page_tasks() -> None:
    while True:
        campaign, page = _page_tasks.get()
        with _finishing(_page_tasks), suppress(InputError):  # the page will name it
            _pool_tasks.join()  # or else the kernels would be compiled here too
            _wait_until_idle()
            if Workspace.current().open(campaign.folder).config == campaign.config:
                results = replace(results_quietly(campaign), result_of=_result_when_idle)
                import_module(f"dashboard.routes.{page.route}.preparing").prepare(results)


def _result_when_idle(campaign: Campaign, entry: Entry) -> object:
    _wait_until_idle()
    return result_quietly(campaign, entry)


@contextmanager
def _finishing[Task](tasks: Queue[Task]) -> Iterator[None]:
    try:
        yield
    except Exception:  # a fault in one task must not end the thread
        _log.exception("Background work failed.")
    finally:
        tasks.task_done()

"""Send analyses to a Dask cluster. Its workers need geoflux, but not the campaign's folder."""

import logging
import queue
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from geoflux.campaign.analysing import Computed, Job, compute, why_failed
from geoflux.campaign.folder import Campaign
from geoflux.campaign.store import Provenance, code_of, provenance, scoped
from geoflux.core.errors import InputError
from geoflux.io.atomic import write_file
from geoflux.version import __version__

# Both are judgements: how long the scheduler or a worker may take to appear, and how often to look.
_TIMEOUT_S, _CHECK_S = 30, 1.0
_log = logging.getLogger(__name__)


def on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[Job, Computed]]:
    """Run jobs on a cluster, and yield each as it finishes. A dead worker's jobs go to the others."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "`scheduler` needs Dask. Install geoflux with its extra: pip install '.[cluster]'."
        ) from None
    try:
        client = Client(address, timeout=_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}). Start one, or leave out `scheduler`."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, _TIMEOUT_S)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has no workers. Start some with: dask worker {address}"
            ) from None
        yield from _results(client, jobs, address)


def _results(client: Any, jobs: Sequence[Job], address: str) -> Iterator[tuple[Job, Computed]]:
    waiting: dict[Any, Job] = {}
    finished = queue.SimpleQueue[Any]()

    def submit(job: Job, with_files: bool) -> Iterator[tuple[Job, Computed]]:
        """Send a job, or yield why it cannot be sent."""
        try:
            files = _files(job) if with_files else None
            future = client.submit(_work, _sent(job), provenance(*job), files, pure=False)
        except Exception as error:
            yield job, why_failed(error)
        else:
            waiting[future] = job
            future.add_done_callback(finished.put)

    for job in jobs:
        yield from submit(job, with_files=False)
    while waiting and (future := _next_finished(client, finished, address)):
        job = waiting.pop(future)
        try:
            computed = future.result()
        except Exception as error:  # such as an analysis that kills every worker that tries it
            computed = f"the cluster failed ({type(error).__name__}: {error}). Run it again."
        if computed is None:
            yield from submit(job, with_files=True)
        else:
            yield job, computed
    for job in waiting.values():
        yield job, f"the cluster has no workers left. Start some with: dask worker {address}"


def _next_finished(client: Any, finished: queue.SimpleQueue[Any], address: str) -> Any:
    """Wait for a future, or return None once the cluster has long been without a worker."""
    deadline = None
    while deadline is None or time.monotonic() < deadline:
        with suppress(queue.Empty):
            return finished.get(timeout=_CHECK_S)
        if _has_workers(client):
            deadline = None
        elif deadline is None:
            _log.warning("No worker is left at %s. Waiting %g s for one.", address, _TIMEOUT_S)
            deadline = time.monotonic() + _TIMEOUT_S
    return None


def _has_workers(client: Any) -> bool:
    try:
        return client.status == "running" and bool(client.nthreads())
    except OSError:
        return False


def _sent(job: Job) -> Job:
    """Leave out the entries that a job does not draw on, since a worker may not have their files."""
    return scoped(*job), job[1]


def _files(job: Job) -> dict[str, bytes]:
    return {path: job[0].path(path).read_bytes() for path in provenance(*job).inputs}


def _work(job: Job, origin: Provenance, files: dict[str, bytes] | None) -> Computed | None:
    """Compute a job on a worker, or return None to ask for files that it cannot see unchanged."""
    campaign, entry = job
    if origin.geoflux != __version__:
        return f"a worker has geoflux {__version__}, not {origin.geoflux}. Install the same version on all."
    if origin.code != code_of(entry):
        return "a worker has other code than this geoflux. Install the same on all."
    if files is None:
        with suppress(InputError, OSError):
            if provenance(campaign, entry) == origin:
                return compute(campaign, entry)
        return None
    with tempfile.TemporaryDirectory() as folder:
        copy = Campaign(Path(folder).resolve(), campaign.config)
        for relative, content in files.items():
            write_file(copy.path(relative), content)
        return compute(copy, entry)

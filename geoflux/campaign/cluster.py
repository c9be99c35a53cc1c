"""Send analyses to a Dask cluster. Its workers need geoflux, but not the campaign's folder."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from geoflux.campaign.analysing import Computed, Job, compute
from geoflux.campaign.folder import Campaign
from geoflux.campaign.store import Provenance, code_of, provenance, scoped
from geoflux.core.errors import InputError
from geoflux.io.atomic import write_file
from geoflux.version import __version__

_TIMEOUT_S = 30  # for the scheduler and its first worker to answer; a judgement


def on_cluster(jobs: Sequence[Job], address: str) -> Iterator[tuple[Job, Computed]]:
    """Run jobs on a cluster, and yield each as it finishes. A dead worker's jobs go to the others."""
    try:
        from distributed import Client, as_completed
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
        waiting = {
            client.submit(_work, _sent(job), provenance(*job), None, pure=False): job
            for job in jobs
        }
        finished = as_completed(waiting, loop=client.loop)
        for future in finished:
            job = waiting.pop(future)
            try:
                computed = future.result()
            except Exception as error:  # such as an analysis that kills every worker that tries it
                computed = f"the cluster failed ({type(error).__name__}: {error}). Run it again."
            if computed is not None:
                yield job, computed
                continue
            again = client.submit(_work, _sent(job), provenance(*job), _files(job), pure=False)
            waiting[again] = job
            finished.add(again)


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

"""Bring campaigns' results up to date."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Literal

import pyarrow
from threadpoolctl import threadpool_limits

from geoflux.campaign.analysing import Computed, Job, compute, implied_entries, why_failed
from geoflux.campaign.folder import Campaign
from geoflux.campaign.pool import process_pool
from geoflux.campaign.schema import Entry
from geoflux.campaign.store import store_result, stored_result
from geoflux.core.errors import InputError
from geoflux.core.summary import JsonObject, Summary
from geoflux.core.threads import thread_count

# A judgement: starting a process takes about as long as a few flights do.
_FEWEST_FOR_PROCESSES = 6


@dataclass(frozen=True)
class Outcome:
    campaign: Campaign
    entry: Entry
    status: Literal["computed", "up to date", "failed"]
    summary: Summary | None = None
    error: str | None = None

    @property
    def result(self) -> JsonObject | None:
        """The summary, as the command line prints it."""
        return self.summary.to_dict() if self.summary else None


def run_campaigns(
    campaigns: Sequence[Campaign],
    *,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Outcome]:
    """Run the stale analyses, and yield every outcome. One that fails does not stop the rest.

    ``scheduler`` is the address of a Dask cluster to send the work to.
    """
    listed = [(campaign, entry) for campaign in campaigns for entry in campaign.config.analyses]
    return run_jobs(listed, force=force, jobs=jobs, scheduler=scheduler)


def implied_jobs(campaigns: Sequence[Campaign], outcomes: Sequence[Outcome]) -> list[Job]:
    """List the work that follows from the outcomes of `run_campaigns`, such as each round's map."""
    return [
        (campaign, entry)
        for campaign in campaigns
        for entry in implied_entries(
            campaign,
            (
                (o.entry, o.summary)
                for o in outcomes
                if o.summary and o.campaign.folder == campaign.folder
            ),
        )
    ]


def run_jobs(
    wanted: Sequence[Job],
    *,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Iterator[Outcome]:
    """Run and store those of some entries that are stale, and yield every outcome."""
    stale: list[Job] = []
    for job in wanted:
        try:
            result = stored_result(*job)
        except Exception as error:  # one campaign's files must not cost the others their results
            yield Outcome(*job, "failed", error=why_failed(error))
            continue
        if result is None or force:
            stale.append(job)
        else:
            yield Outcome(*job, "up to date", result)
    workers = jobs or (thread_count() if len(stale) >= _FEWEST_FOR_PROCESSES else 1)
    if scheduler is not None and stale:
        from geoflux.campaign.cluster import on_cluster

        for job, computed in on_cluster(stale, scheduler):
            yield _stored(job, computed)
    elif min(workers, len(stale)) <= 1:
        for job in stale:
            yield _stored(job, compute(*job))
    else:
        yield from _in_processes(stale, min(workers, len(stale)))


def _stored(job: Job, computed: Computed) -> Outcome:
    if isinstance(computed, str):
        return Outcome(*job, "failed", error=computed)
    try:
        store_result(*job, *computed)
    except InputError as error:
        return Outcome(*job, "failed", error=str(error))
    return Outcome(*job, "computed", computed[1])


def _one_thread() -> None:
    """Keep a worker to one thread, since the workers fill the cores between them."""
    os.environ["GEOFLUX_THREADS"] = "1"
    threadpool_limits(1)
    pyarrow.set_cpu_count(1)


def _in_processes(stale: list[Job], workers: int) -> Iterator[Outcome]:
    with process_pool(workers, _one_thread) as pool:
        futures = {pool.submit(compute, *job): job for job in stale}
        try:
            for future in as_completed(futures):
                try:
                    yield _stored(futures[future], future.result())
                except BrokenProcessPool:
                    yield Outcome(
                        *futures[future],
                        "failed",
                        error='a worker process died. Run again, with `jobs = "1"`.',
                    )
        finally:
            pool.shutdown(cancel_futures=True)

"""Results kept in memory and shared among visitors. They are frozen, so sharing is safe."""

import contextlib
import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.memory import SizedCache
from geoflux.campaign.analysing import compute
from geoflux.campaign.folder import Campaign, Runs
from geoflux.campaign.overview import headline
from geoflux.campaign.pool import BACKGROUND
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Entry
from geoflux.campaign.store import provenance, store_result, stored_result
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary
from geoflux.viz.overview import Headline

MOST_STATES = 500  # versions of campaigns whose results are kept; a judgement
# A judgement: with what the server holds anyway, it then fits a machine with 2 GB.
MOST_RESULT_BYTES = 512 * 2**20
_log = logging.getLogger(__name__)


def result_of[Full](campaign: Campaign, entry: Runs[Full]) -> Full:
    """Return the full result of an entry, whose settings may differ from the saved ones."""
    with st.spinner("Working out the result…", show_time=True):
        result: Full = result_quietly(campaign, entry)
        return result


def result_quietly(campaign: Campaign, entry: Any) -> Any:
    """Return the full result with no spinner, for work that is done off the page."""
    key = str(campaign.folder), repr(provenance(campaign, entry))
    return _full_results().get(key, partial(entry.run, campaign))


@st.cache_resource(show_spinner=False)
def _full_results() -> SizedCache:
    return SizedCache(MOST_RESULT_BYTES)


def summary_of(
    campaign: Campaign, entry: Entry, saved: bool = True, in_pool: bool = False
) -> Summary:
    """Return an entry's stored summary, or compute it, and store it if its settings are ``saved``."""
    if (summary := stored_result(campaign, entry)) is None:
        origin = provenance(campaign, entry)
        summary = _summary(str(campaign.folder), repr(origin), campaign, entry, in_pool)
        # It may have been deleted meanwhile, and a folder that cannot be written still shows its results.
        if saved and not read_only() and campaign.folder.is_dir():
            with contextlib.suppress(InputError):
                store_result(campaign, entry, origin, summary)
    return summary


@st.cache_resource(max_entries=4096, show_spinner=False)
def _summary(
    folder: str, origin: str, _campaign: Campaign, _entry: Entry, _in_pool: bool
) -> Summary:
    """Compute a summary. What fails in a worker is tried here, which raises the error as it is."""
    try:
        computed = BACKGROUND.call(compute, _campaign, _entry) if _in_pool else None
        if isinstance(computed, tuple) and repr(computed[0]) == origin:
            return computed[1]
    except Exception as error:
        _log.warning("A worker failed, so the server computes '%s': %r", _entry.title, error)
    summary: Summary = result_quietly(_campaign, _entry).summarise()
    return summary


def state_of(campaign: Campaign) -> str:
    """Return a key that changes with anything that the campaign's results depend on."""
    hashes = []
    for path in campaign.config.files:
        with contextlib.suppress(InputError):
            hashes += [campaign.file_hash(part) for part in campaign.parts_of(path)]
    return " ".join([str(campaign.folder), campaign.config.model_dump_json(), *hashes])


def results_of(campaign: Campaign, saved: bool = True) -> Results:
    """Return the summaries of all entries, with a progress bar while they are worked out."""
    if (known := _results_by_state().get(state_of(campaign))) is None:
        bar = st.empty()
        known = results_quietly(campaign, saved, progress=bar.progress)
        bar.empty()
    return replace(known, result_of=result_of, summary_of=partial(summary_of, saved=saved))


def mapped_results(campaign: Campaign) -> Results | None:
    """Return a campaign's results only if they, and the rounds' maps, are worked out already."""
    known = _results_by_state().get(state_of(campaign))
    return results_of(campaign) if known and known.has_implied else None


def results_quietly(
    campaign: Campaign,
    saved: bool = True,
    in_pool: bool = False,
    progress: Callable[[float, str], object] = lambda share, text: None,
) -> Results:
    """Return the summaries of all entries, and draw nothing."""
    kept, state = _results_by_state(), state_of(campaign)
    if (known := kept.get(state)) is not None:
        return known
    found, failures, entries = [], [], campaign.config.analyses
    for done, entry in enumerate(entries):
        progress(done / len(entries), f"Working out {done + 1} of {len(entries)}…")
        try:
            found.append((entry, summary_of(campaign, entry, saved, in_pool)))
        except InputError as error:
            failures.append((entry, str(error)))
    if len(kept) > MOST_STATES:
        kept.clear()
    later = partial(summary_of, saved=saved, in_pool=in_pool)
    kept[state] = results = Results(campaign, found, failures, result_quietly, later)
    return results


@st.cache_resource(max_entries=MOST_STATES, show_spinner=False)
def headline_of(state: str, _results: Results) -> Headline:
    return headline(_results)


@st.cache_resource(show_spinner=False)
def _results_by_state() -> dict[str, Results]:
    """Return a cache to fill by hand: a cached function would replay its progress bar on a hit."""
    return {}

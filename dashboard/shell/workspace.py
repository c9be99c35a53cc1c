"""The campaigns that this server offers, and the one that a visitor has chosen."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

import platformdirs
import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.visit import AppVisit
from dashboard.widgets.pieces import show_error
from geoflux.campaign.bin import remove_for_good
from geoflux.campaign.creating import copy_campaign
from geoflux.campaign.folder import CONFIG_NAME, Campaign, campaign_folders, open_campaign
from geoflux.campaign.schema import Entry, all_tables
from geoflux.core.errors import InputError
from geoflux.core.resources import SAMPLES

_CAMPAIGN = "open-campaign"
_FIRST_SAMPLE = "coking-plant"


@dataclass(frozen=True)
class Workspace:
    root: Path
    with_samples: bool

    @classmethod
    def current(cls) -> Workspace:
        if folder := os.environ.get("GEOFLUX_FOLDER"):
            return cls(Path(folder).resolve(), with_samples=False)
        own = os.environ.get("GEOFLUX_DATA") or platformdirs.user_data_dir(
            "geoflux", appauthor=False
        )
        return cls(Path(own).resolve(), with_samples=True)

    @property
    def takes_new_campaigns(self) -> bool:
        return not (self.root / CONFIG_NAME).is_file()

    def folders(self) -> dict[str, Path]:
        """Return the campaigns' folders, by the key that stands in the address bar."""
        samples = campaign_folders(SAMPLES) if self.with_samples else []
        samples.sort(key=lambda folder: folder.name != _FIRST_SAMPLE)
        return {self.key(folder): folder for folder in (*samples, *campaign_folders(self.root))}

    def open(self, folder: Path) -> Campaign:
        """Open a campaign. A sample may be unwritable, so its results are kept in the data folder."""
        campaign = open_campaign(folder)
        return (
            replace(campaign, results_folder=self.root / ".samples" / folder.name)
            if self.is_sample(folder)
            else campaign
        )

    def campaigns(self) -> Iterator[Campaign]:
        """Yield the campaigns that can be opened."""
        for folder in self.folders().values():
            with suppress(InputError):
                yield self.open(folder)

    def is_sample(self, folder: Path) -> bool:
        return self.with_samples and folder.is_relative_to(SAMPLES)

    def key(self, folder: Path) -> str:
        return f"sample.{folder.name}" if self.is_sample(folder) else folder.name

    def editable(self, campaign: Campaign) -> Campaign:
        """Return the campaign itself, or the visitor's own copy of a sample."""
        if read_only():
            raise InputError("this app is read-only.")
        return copy_campaign(campaign, self.root) if self.is_sample(campaign.folder) else campaign

    @contextmanager
    def editing(self, campaign: Campaign) -> Iterator[Campaign]:
        """Yield the editable campaign, and remove a sample's new copy if the edit is refused."""
        target = self.editable(campaign)
        try:
            yield target
        except InputError:
            if target.folder != campaign.folder:
                remove_for_good(target.folder)
            raise


def choose_next(campaign: Campaign, **others: str) -> None:
    """Set the selectors from the next run on: a widget cannot be changed once it is drawn."""
    AppVisit.current().choices = {
        "campaign": Workspace.current().key(campaign.folder),
        **others,
    }


def _asked_for(key: str) -> list[object]:
    """Return what a page, a selector and the address bar have chosen, in that order."""
    wanted = AppVisit.current().choices.get(key)
    return [wanted, st.session_state.get(key), st.query_params.get(key)]


def _linked(key: str, options: Sequence[str], usual: str | None = None) -> str:
    choice = next(str(one) for one in (*_asked_for(key), usual, options[0]) if one in options)
    AppVisit.current().choices.pop(key, None)
    if st.query_params.get(key) != choice:
        st.query_params[key] = choice
    return choice


def linked_choice(label: str, key: str, titles: Mapping[str, str], usual: str | None = None) -> str:
    """Draw a selector whose value lives in the address bar, unless there is only one option."""
    choice = _linked(key, list(titles), usual)
    if len(titles) > 1:
        # Streamlit tells options apart by their labels.
        names = list(titles.values())
        labels = {
            k: f"{title} ({k})" if names.count(title) > 1 else title for k, title in titles.items()
        }
        st.session_state[key] = choice
        choice = st.selectbox(label, list(titles), format_func=lambda k: labels.get(k, k), key=key)
    return choice


def choose_campaign() -> Campaign | None:
    """Draw the sidebar's selectors. Called once a run, before the page."""
    workspace = Workspace.current()
    opened: dict[str, Campaign | InputError] = {}
    for key, folder in workspace.folders().items():
        try:
            opened[key] = workspace.open(folder)
        except InputError as error:
            opened[key] = error
    titles = {
        key: f"{key} (cannot be opened)"
        if isinstance(campaign, InputError)
        else campaign.config.site.name + " (sample)" * workspace.is_sample(campaign.folder)
        for key, campaign in opened.items()
    }
    _note_if_gone(workspace, opened)
    with st.sidebar:
        chosen = opened[linked_choice("Campaign", "campaign", titles)] if opened else None
    # Kept here, so that a choice follows the visitor past pages that have no selector for it.
    # Until there is one, each page opens on its own usual entry.
    for kind in followed_kinds():
        ids = (
            [entry.id for entry in chosen.config.entries(kind)]
            if isinstance(chosen, Campaign)
            else []
        )
        if any(one in ids for one in _asked_for(kind.noun)):
            st.session_state[kind.noun] = _linked(kind.noun, ids)
        else:
            st.query_params.pop(kind.noun, None)
    if isinstance(chosen, InputError):
        show_error(chosen)
        chosen = None
    st.session_state[_CAMPAIGN] = chosen
    return chosen


def _note_if_gone(workspace: Workspace, present: Collection[str]) -> None:
    """Note if the campaign that was on screen is gone, since another is about to take its place."""
    visit, last = AppVisit.current(), open_now()
    is_gone = last is not None and workspace.key(last.folder) not in present
    visit.lost_campaign = last.config.site.name if last and is_gone else ""


def followed_kinds() -> list[type[Entry]]:
    kinds = (table.kind for table in all_tables())
    return [kind for kind in kinds if issubclass(kind, Entry) and kind.follows_visitor]


def open_now() -> Campaign | None:
    campaign: Campaign | None = st.session_state.get(_CAMPAIGN)
    return campaign


def choose_entry[AnyEntry: Entry](
    label: str, entries: Sequence[AnyEntry], usual: str | None = None
) -> AnyEntry:
    """Return the chosen analysis, with a selector in the sidebar if there are several."""
    with st.sidebar:
        chosen = linked_choice(
            label, entries[0].noun, {entry.id: entry.title for entry in entries}, usual
        )
    return next(entry for entry in entries if entry.id == chosen)

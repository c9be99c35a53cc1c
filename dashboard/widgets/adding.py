"""The last step for every kind of data: name it and save it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import streamlit as st

from dashboard.shell.actions import action_button, once
from dashboard.shell.results import results_of
from dashboard.shell.visit import announce
from dashboard.shell.waiting import kept, own_key, visitors_files
from dashboard.shell.workspace import Workspace, choose_next, open_now
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import Received
from dashboard.widgets.pieces import panel, plain
from geoflux.campaign.belonging import Occasion, central_place, doubts, site_places
from geoflux.campaign.creating import create_campaign
from geoflux.campaign.editing import add_with_files, files_of
from geoflux.campaign.folder import Campaign, slug
from geoflux.campaign.listing import contents
from geoflux.campaign.schema import Entry, Site
from geoflux.campaign.transaction import editing
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary, known_place
from geoflux.io.geodata.site_features import unused_name
from geoflux.io.unpack import Upload

_PLACE, _PLACES = "save-to", ("The open campaign", "A new campaign")


@dataclass(frozen=True)
class NewEntry:
    """An entry that is not saved yet. `save_new` describes its parts."""

    entry: Entry
    files: Sequence[Received]
    others: Mapping[str, Upload] = field(default_factory=dict)
    summary: Summary | None = None

    @property
    def uploads(self) -> dict[str, Upload]:
        return {file.path: file.upload for file in self.files} | dict(self.others)

    @property
    def simulated(self) -> bool:
        return any(file.simulated for file in self.files)

    @property
    def occasion(self) -> Occasion:
        if self.summary:
            return Occasion.of(self.entry, self.summary)
        return _occasion(self.entry, self.files)


def save_new(
    entry: Entry,
    files: Sequence[Received],
    usual_name: str,
    page: str,
    others: Mapping[str, Upload] | None = None,
    prepare: Callable[[Campaign], None] | None = None,
    summary: Summary | None = None,
) -> None:
    """Name an entry, warn if it seems not to belong, and save it.

    Parameters
    ----------
    others
        The files that are not tables, by path.
    prepare
        First changes the campaign itself, in the same step of Undo.
    summary
        Its result, if the page has one: it tells the time and place better than the files do.
    """
    with panel("Save"):
        if campaign := destination_now():
            usual_name = unused_name(usual_name, {one.title for one in campaign.all_entries})
        # The usual name is only a placeholder, so that one which was typed is never replaced.
        typed = st.text_input("Name", placeholder=usual_name, **kept("name")).strip()
        named = entry.changed(name=typed or usual_name)
        save_all([NewEntry(named, files, others or {}, summary)], page, prepare)


def save_all(
    new: Sequence[NewEntry],
    page: str,
    prepare: Callable[[Campaign], None] | None = None,
    warnings: Sequence[str] = (),
) -> None:
    """Offer to save some named entries as one step of Undo, once any warnings are accepted."""
    destination = _choose_destination()
    campaign = destination if isinstance(destination, Campaign) else None
    entries, found = _questioned(campaign, new)
    accepted = True
    if warnings := [*warnings, *found]:
        st.warning("\n\n".join(map(plain, warnings)), icon=":material/warning:")
        accepted = st.checkbox(
            "Save it here all the same", **kept(f"accept-{hash(tuple(warnings))}")
        )
    pressed = action_button(
        "Save and show",
        own_key("save"),
        type="primary",
        disabled=not (destination and accepted),
        icon=":material/save:",
    )
    if not (pressed and destination and accepted):
        return
    waiting = visitors_files()
    with once():
        if isinstance(destination, Site):
            destination = create_campaign(Workspace.current().root, destination)
        with editing(destination) as edit:
            if prepare:
                prepare(destination)
            added = [
                add_with_files(destination, entry, one.uploads, one.simulated)
                for entry, one in zip(entries, new, strict=True)
            ]
            if len(added) > 1:
                edit.label = f"Added {contents(added)}"
        waiting.clear()
        choose_next(destination, **{added[0].noun: added[0].id})
        announce(f"Saved {contents(added)} to the campaign.", page)


def own_campaign() -> Campaign | None:
    """Return the open campaign, unless it is a sample, to which nothing is added."""
    campaign = open_now()
    return campaign if campaign and not Workspace.current().is_sample(campaign.folder) else None


def destination_now() -> Campaign | None:
    """Return the campaign that the files will be saved to, or None for a new one."""
    return None if st.session_state.get(kept(_PLACE)["key"]) == _PLACES[1] else own_campaign()


def _choose_destination() -> Campaign | Site | None:
    """Ask where to save, and return the open campaign or the site of a new one."""
    existing = own_campaign()
    if not Workspace.current().takes_new_campaigns:
        return existing
    if existing and st.radio("Save to", _PLACES, horizontal=True, **kept(_PLACE)) == _PLACES[0]:
        return existing
    name = st.text_input(
        "Name of the new campaign", placeholder="The site or the project", **kept("campaign-name")
    ).strip()
    return Site(name=name) if name else None


def _occasion(entry: Entry, files: Sequence[Received]) -> Occasion:
    """Return the place and times of the file that has positions, or else the times of all files."""
    tables = [file.table.data for file in files]
    place = known_place(getattr(entry, "latitude", None), getattr(entry, "longitude", None))
    for table in tables:
        if {"latitude", "longitude"} <= set(table):
            track = table.dropna(subset=["latitude", "longitude"])
            if len(track):
                middle = track.iloc[len(track) // 2]
                place, tables = place or (middle["latitude"], middle["longitude"]), [track]
                break
    return Occasion(entry, place, [time for one in tables for time in one["time"].iloc[[0, -1]]])


def _questioned(
    campaign: Campaign | None, new: Sequence[NewEntry]
) -> tuple[list[Entry], list[str]]:
    """Return the entries as they are saved if the warnings are accepted, and those warnings."""
    saved = [Occasion.of(*pair) for pair in results_of(campaign).summaries] if campaign else []
    occasions = [one.occasion for one in new]
    site = site_places(campaign, [*saved, *occasions]) if campaign else central_place(occasions)
    taken = {one.title for one in campaign.all_entries} if campaign else set()
    entries, warnings = [], []
    for number, one in enumerate(new):
        found = doubts(occasions[number], site, [*saved, *occasions[:number]])
        lines = [*found.values(), *(_same_files(campaign, one, saved) if campaign else ())]
        name = unused_name(one.entry.name, taken)
        if name != one.entry.name:
            lines.append(f"The name '{one.entry.name}' is taken, so it will be '{name}'.")
        taken.add(name)
        entries.append(one.entry.changed(id=slug(name, "data"), name=name, accepted=list(found)))
        warnings += [f"{name}: {line}" if len(new) > 1 else line for line in lines]
    is_real = campaign and saved and not campaign.config.site.simulated
    if is_real and any(one.simulated for one in new):
        warnings.append(
            "These data are simulated, so the whole campaign would be labelled as such."
        )
    return entries, warnings


def _same_files(campaign: Campaign, new: NewEntry, saved: Sequence[Occasion]) -> list[str]:
    """Look for the files among the entries that have no result or are left out, and so no time."""
    hashes = {hashlib.sha256(upload.content).hexdigest() for upload in new.uploads.values()}
    timed, found = {other.entry.id for other in saved} if new.occasion.times else set(), []
    for other in (one for one in campaign.all_entries if one.id not in timed):
        with suppress(InputError):
            if {campaign.file_hash(file.path) for file in files_of(other)} == hashes:
                state = ", which is left out" if other.left_out else ""
                found.append(f"These are the same files as those of '{other.title}'{state}.")
    return found


def place_inputs() -> dict[str, float] | None:
    place = Form("place").row(Site, ("latitude", "longitude"))
    return None if None in place.values() else place

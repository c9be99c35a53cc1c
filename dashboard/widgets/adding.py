"""The last step for every kind of data: name it and save it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

import streamlit as st

from dashboard.shell.navigation import script
from dashboard.shell.results import results_of, summary_of
from dashboard.shell.saving import announce
from dashboard.shell.workspace import Workspace, choose_next, open_now
from dashboard.widgets.intake import Received
from dashboard.widgets.pieces import panel, plain
from geoflux.campaign.belonging import Occasion, objections, site_places
from geoflux.campaign.creating import create_campaign
from geoflux.campaign.editing import add_with_files, files_of
from geoflux.campaign.folder import Campaign, open_campaign, slug
from geoflux.campaign.schema import Entry, Site
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary, known_place
from geoflux.io.geodata.site_features import unused_name
from geoflux.io.unpack import Upload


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
        First changes the campaign itself.
    summary
        Its result, if the page has one: it tells the time and place better than the files do.
    """
    uploads = {file.path: file.upload for file in files} | dict(others or {})
    simulated = any(file.simulated for file in files)
    with panel("Save"):
        destination = _choose_destination()
        warnings = []
        if isinstance(destination, Campaign):
            usual_name = unused_name(usual_name, {one.title for one in destination.all_entries})
            occasion = Occasion.of(entry, summary) if summary else _occasion(entry, files)
            warnings = _warnings(destination, occasion, uploads, simulated)
        name = st.text_input("Name", usual_name).strip() or usual_name
        accepted = True
        if warnings:
            st.warning(plain(" ".join(warnings)), icon=":material/warning:")
            accepted = st.checkbox(
                "Save it here all the same", key=f"accept-{hash(tuple(warnings))}"
            )
        ready = destination is not None and accepted
        pressed = st.button(
            "Save and show", type="primary", disabled=not ready, icon=":material/save:"
        )
        if not (pressed and destination and accepted):
            return
        if isinstance(destination, Site):
            destination = create_campaign(Workspace.current().root, destination)
        if prepare:
            prepare(destination)
        named = entry.changed(id=slug(name, "data"), name=name)
        entry = add_with_files(destination, named, uploads, simulated)
        # It is saved whatever comes of this, and its page will name any error.
        with st.spinner("Working out the result…"), suppress(InputError):
            summary_of(open_campaign(destination.folder), entry)
        choose_next(destination, **{entry.noun: entry.id})
        announce("Saved to the campaign.")
        st.switch_page(script(page))


def _choose_destination() -> Campaign | Site | None:
    """Ask where to save, and return the open campaign or the site of a new one."""
    workspace, campaign = Workspace.current(), open_now()
    existing = campaign if campaign and not workspace.is_sample(campaign.folder) else None
    if not workspace.takes_new_campaigns:
        return existing
    places = ["The open campaign", "A new campaign"]
    if existing and st.radio("Save to", places, horizontal=True) == places[0]:
        return existing
    name = st.text_input("Name of the new campaign", placeholder="The site or the project").strip()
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


def _warnings(
    campaign: Campaign, new: Occasion, uploads: Mapping[str, Upload], simulated: bool
) -> list[str]:
    others = [Occasion.of(*pair) for pair in results_of(campaign).summaries]
    found = objections(new, site_places(campaign, others), others)
    # Those with no result, or left out, are known only by their files.
    hashes = {hashlib.sha256(upload.content).hexdigest() for upload in uploads.values()}
    timed = {other.entry.id for other in others} if new.times else set()
    for other in (one for one in campaign.all_entries if one.id not in timed):
        with suppress(InputError):
            if {campaign.file_hash(file.path) for file in files_of(other)} == hashes:
                state = ", which is left out" if other.left_out else ""
                found.append(f"These are the same files as those of '{other.title}'{state}.")
    if simulated and others and not campaign.config.site.simulated:
        found.append("These data are simulated, so the whole campaign would be labelled as such.")
    return found


def place_inputs() -> dict[str, float] | None:
    left, right = st.columns(2)
    latitude = left.number_input(
        "Latitude", -90.0, 90.0, None, 0.0001, "%.6f", placeholder="South is negative"
    )
    longitude = right.number_input(
        "Longitude", -180.0, 180.0, None, 0.0001, "%.6f", placeholder="West is negative"
    )
    return (
        None
        if latitude is None or longitude is None
        else {"latitude": latitude, "longitude": longitude}
    )

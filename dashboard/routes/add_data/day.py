"""Add a whole day's files: sort them into flights and surveys, show that, and save them at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from dashboard.routes.emissions.adding import flight_form
from dashboard.routes.map.adding import survey_form, survey_of
from dashboard.shell.waiting import kept, own_key, waiting_here
from dashboard.widgets import pieces
from dashboard.widgets.adding import NewEntry, save_all
from dashboard.widgets.corrections import aircore_form, corrections_form
from dashboard.widgets.flight_files import (
    FLIGHT_QUANTITIES,
    INSTRUMENTS,
    UploadedFlight,
    choose_roles,
    flight_file,
    flight_of,
    show_flight_cautions,
)
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import Received, are_fixed_sensors, receive
from dashboard.widgets.uploading import uploads, with_zips_opened
from geoflux.analyses.emission_map.entry import SurveyEntry
from geoflux.analyses.emission_map.settings import SurveySettings
from geoflux.analyses.emission_map.views.story import survey_sentence
from geoflux.analyses.massbalance.balance import mass_balance
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.campaign.flown import FlightFile, FlownEntry
from geoflux.campaign.sorting import flies_a_wall, name_after, sort_files
from geoflux.campaign.views import cards_of
from geoflux.core.errors import InputError
from geoflux.core.settings import with_labels
from geoflux.core.summary import Summary
from geoflux.signals.settings import Corrections
from geoflux.viz import words

_HINT = "The analyser's, autopilot's and mast's files of every flight and survey, or a zip of them."
_KINDS = {True: "A box or curtain", False: "A survey, walk or drive"}
_ADDED = "flights-added"


@dataclass(frozen=True)
class Day:
    """What holds for all of a day's flights. Both mappings go by a file's key."""

    files: Mapping[str, Received]
    readings: Mapping[str, FlightFile]
    corrections: Corrections


def add_day() -> None:
    files = with_zips_opened(uploads("Files", "new-day", _HINT))
    if are_fixed_sensors(files):
        return
    sorted_files, reading = st.container(), st.container()
    with reading:
        cards = receive(files, FLIGHT_QUANTITIES)
        if not cards:
            return
        roles = choose_roles(cards)
    received = [file for file, _ in cards]
    groups = sort_files([file.table for file in received], roles)
    if len(groups) == 1:
        if uploaded := flight_of(cards, roles):
            is_wall = _ask_kind(st, [received[n] for n in groups[0] if roles[n] == "flight"], "")
            (flight_form if is_wall else survey_form)(uploaded)
        return
    with sorted_files:
        st.subheader(f"These files hold {len(groups)} flights or surveys", anchor=False)
        st.caption(
            "They are sorted by their times and tracks. Correct what is wrong, and save once."
        )
        if day := _ask_shared(received, roles):
            _show_groups(day, [[received[n].key for n in group] for group in groups])
        st.subheader("How each file was read", anchor=False)


def _ask_shared(files: Sequence[Received], roles: Sequence[str]) -> Day | None:
    readings = [
        flight_file(file, role, st, named=True) for file, role in zip(files, roles, strict=True)
    ]
    with st.expander(f"{INSTRUMENTS}, for all of them", icon=":material/speed:"):
        corrections = corrections_form(Corrections(), own_key("upload"), set(roles) - {"aircore"})
    known = {file.key: one for file, one in zip(files, readings, strict=True) if one}
    if len(known) < len(files):
        return None
    return Day({file.key: file for file in files}, known, corrections)


def _show_groups(day: Day, groups: list[list[str]]) -> None:
    waiting = waiting_here()
    assert waiting is not None
    added = waiting.values.get(own_key(_ADDED), 0)
    new: list[NewEntry] = []
    used, is_ready = set[str](), True
    for number, usual in enumerate([*groups, *[[]] * added]):
        key = usual[0] if usual else f"added-{number - len(groups)}"
        with st.container(border=True):
            head = st.container(horizontal=True, vertical_alignment="bottom")
            chosen = st.multiselect(
                "Its files", list(day.files), usual, lambda one: _title(day, one),
                placeholder="With no file, it is not saved", select_all=False,
                **kept(f"{key}-files-{len(usual)}"),
            )  # fmt: skip
            used.update(chosen)
            try:
                new += [_new_entry(day, chosen, key, head)] if chosen else []
            except InputError as error:
                pieces.show_error(error)
                is_ready = False
    if st.button("Another flight or survey", icon=":material/add:", type="tertiary"):
        waiting.values[own_key(_ADDED)] = added + 1
        st.rerun()
    warnings = []
    if unused := [file.upload.name for key, file in day.files.items() if key not in used]:
        warnings.append(
            f"No flight or survey takes {words.listed(unused)}, which will not be kept. "
            "If a file's clock is off, correct it on its card below."
        )
    if not is_ready:
        st.info("Mend the one with an error, or take its files out, to save the day.")
    elif new:
        with pieces.panel("Save"):
            save_all(new, "campaign", warnings=warnings)


def _title(day: Day, key: str) -> str:
    return day.files[key].upload.name if key in day.files else key


def _new_entry(day: Day, chosen: Sequence[str], key: str, head: Any) -> NewEntry:
    """Ask about one flight or survey, and show its result."""
    files = [day.files[one] for one in chosen]
    usual = name_after(files[0].upload.name)
    name = head.text_input("Name", usual, width=320, **kept(f"{key}-name-{usual}")).strip() or usual
    is_wall = _ask_kind(head, [one for one in files if day.readings[one.key].role == "flight"], key)
    is_tuned = head.toggle("Its own settings", **kept(f"{key}-tuned"))
    readings, corrections = [day.readings[one] for one in chosen], day.corrections
    form = Form(f"{key}-{is_wall}", zone=readings[0].timezone)
    if any(one.role == "aircore" for one in readings):
        corrections = corrections.changed(aircore=aircore_form(form, None))
    flown = FlownEntry.checked(id="upload", files=readings, corrections=corrections)
    uploaded = UploadedFlight(flown, {file.path: file for file in files})
    if not is_wall:
        stated = form.settings(SurveySettings()) if is_tuned else SurveySettings()
        survey = survey_of(uploaded, stated)
        st.caption(pieces.plain(f"{_span(survey)} {survey_sentence(survey)}"))
        return NewEntry(
            SurveyEntry.checked(**dict(flown) | {"name": name}, settings=stated),
            files,
            summary=survey,
        )
    settings = form.settings(MassBalanceSettings()) if is_tuned else MassBalanceSettings()
    show_flight_cautions(uploaded, offer_correction=False)
    entry = FlightEntry.checked(**dict(flown) | {"name": name}, settings=settings)
    summary = uploaded.result(mass_balance, settings).summarise()
    figures = " ".join(str(replace(card, date="")) for card in cards_of(entry, summary))
    st.caption(pieces.plain(f"{_span(summary)} {with_labels(figures)}"))
    return NewEntry(entry, files, summary=summary)


def _span(summary: Summary) -> str:
    start, end = min(summary.times()), max(summary.times())
    return f"{words.day(start)}, {start:%H:%M} to {end:%H:%M} UTC."


def _ask_kind(place: Any, flown: Sequence[Received], key: str) -> bool:
    """Ask whether some files are a flight along a wall, and start at what their track says."""
    usual = _flies_a_wall(" ".join(file.reading_key for file in flown), flown)
    return bool(
        place.radio(
            "It is", list(_KINDS), int(not usual), _KINDS.get, horizontal=True,
            **kept(f"{key}-kind-{usual}"),
        )
    )  # fmt: skip


@st.cache_resource(max_entries=64, ttl=3600, show_spinner="Following the track…")
def _flies_a_wall(key: str, _files: Sequence[Received]) -> bool:
    return flies_a_wall([file.table for file in _files])

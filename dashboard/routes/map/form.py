"""The controls of an emission map: its days, its gas and its grid."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.drafts import entry_draft, table_draft
from dashboard.shell.results import summary_of
from dashboard.shell.saving import checking, offer_draft, require_valid, save_button
from dashboard.widgets import pieces
from dashboard.widgets.forms import Form
from geoflux.analyses.emission_map.entry import MapEntry, RoundMapEntry, usual_map
from geoflux.analyses.emission_map.settings import MapSettings
from geoflux.analyses.emission_map.summary import SurveySummary
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.analyses.timeline.entry import timeline_settings
from geoflux.analyses.timeline.result import Round
from geoflux.campaign.editing import add_with_files
from geoflux.campaign.folder import Campaign, slug
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError
from geoflux.viz import words


@dataclass(frozen=True)
class FlightDays:
    """The days on which a campaign's flights and surveys began, and their gases."""

    days: list[dt.date]
    gases: list[str]

    @classmethod
    def of(cls, campaign: Campaign) -> FlightDays:
        days, gases = set[dt.date](), []
        for entry in usual_map().context(campaign.config):
            with suppress(InputError):
                summary = summary_of(campaign, entry)
                days.update(time.date() for time in summary.times()[:1])
                if isinstance(summary, MassBalanceSummary):
                    gases += [gas for screen in summary.screens for gas in screen.gases]
                if isinstance(summary, SurveySummary):
                    gases.append(summary.gas)
        return cls(sorted(days), list(dict.fromkeys(gases)))

    def span(self, settings: MapSettings) -> tuple[dt.date, dt.date]:
        """Return the first and last of the days that some settings take in."""
        first, last = settings.first_day or dt.date.min, settings.last_day or dt.date.max
        inside = [day for day in self.days if first <= day <= last] or self.days
        return inside[0], inside[-1]


def method_settings(campaign: Campaign, entry: MapEntry) -> MapSettings:
    """Ask for a map's settings, and offer to save those of a saved map again."""
    if entry not in campaign.config.entries(MapEntry):
        return Form(f"{campaign.folder}-{entry.id}").settings(entry.settings)
    draft, changes = entry_draft(campaign, entry), {}
    with checking(draft):
        changes["settings"] = Form(draft.key).settings(draft.start.settings)
    shown = offer_draft(draft, **changes)
    require_valid(draft)
    return shown.settings


def settings_of_round(results: Results, found: Round) -> MapSettings:
    """Return the settings that a round's map was made with, without a saved map's days."""
    entries = [entry for entry, _ in (*results.summaries, *results.implied())]
    entry = next(one for one in entries if one.id == found.map_id)
    assert isinstance(entry, MapEntry | RoundMapEntry)
    return entry.settings.changed(first_day=None, last_day=None)


def round_settings(campaign: Campaign, own: MapSettings) -> MapSettings:
    """Ask for the settings of a round's map, and offer to save them for all rounds."""
    draft = table_draft(campaign, "timeline", timeline_settings(campaign.config), "map")
    st.caption("Once saved, these hold for every round's map.")
    changes: dict[str, MapSettings | None] = {}
    with checking(draft):
        # Until they are saved, rounds may differ in their settings, and each needs its own controls.
        key = draft.key if draft.start.map else f"{draft.key}-{hash(own)}"
        settings = Form(key).settings(draft.start.map or own)
        is_untouched = draft.base.map is None and settings == own
        changes["map"] = None if is_untouched else settings.changed(dem=None)
    shown = offer_draft(draft, **changes).map
    require_valid(draft)
    return own if shown is None or shown == draft.saved.map else shown


def with_gas(settings: MapSettings, gases: list[str], key: str) -> MapSettings:
    usual = settings.gas or ("ch4" if "ch4" in gases or not gases else gases[0])
    if len(gases) < 2 or usual not in gases:
        return settings
    titles = {gas: words.gas_label(gas) for gas in gases}
    gas = Form(key).choice(st.sidebar, "Gas", usual, titles)
    return settings if gas == usual else settings.changed(gas=gas)


def one_period(settings: MapSettings, flown: FlightDays, key: str) -> MapSettings:
    """Ask for a span of days. The settings keep their own dates until the slider is moved."""
    if len(flown.days) < 2:
        return settings
    span = flown.span(settings)
    first, last = st.sidebar.select_slider(
        "Days", flown.days, span, lambda day: f"{day.day} {day:%b %Y}", key=f"{key}-days"
    )
    return settings if (first, last) == span else settings.changed(first_day=first, last_day=last)


def offer_saving(campaign: Campaign, entry: MapEntry, settings: MapSettings) -> None:
    """Offer to save other days or another gas as a new map, which leaves a saved one as it is."""
    saved = campaign.config.entries(MapEntry)
    scope = {"first_day", "last_day", "gas"}
    same_scope = settings.model_dump(include=scope) == entry.settings.model_dump(include=scope)
    if read_only() or (entry in saved and same_scope):
        return
    usual = f"{settings.first_day or 'The start'} to {settings.last_day or 'the end'}"
    with pieces.panel("Keep this map"):
        st.caption("A saved map is kept up to date, and goes into the report.")
        name = st.text_input("Its name", usual, width=320).strip() or usual
        is_new = all(one.settings != settings for one in saved)
        new = MapEntry.checked(id=slug(name, "map"), name=name, settings=settings)
        save_button(
            campaign, is_new, lambda target: add_with_files(target, new, {}), repr(settings)
        )

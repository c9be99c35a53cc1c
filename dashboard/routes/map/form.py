"""The controls of an emission map: its days, its gas and its grid."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import summary_of
from dashboard.shell.saving import offer_draft, save_button
from dashboard.widgets import pieces
from dashboard.widgets.forms import Form
from geoflux.analyses.emission_map.entry import MapEntry, usual_map
from geoflux.analyses.emission_map.settings import MapSettings
from geoflux.analyses.emission_map.summary import SurveySummary
from geoflux.analyses.massbalance.summary import MassBalanceSummary
from geoflux.campaign.editing import add_with_files
from geoflux.campaign.folder import Campaign, slug
from geoflux.core.errors import InputError
from geoflux.viz import words


@dataclass(frozen=True)
class FlightDays:
    """The days on which a campaign's flights and surveys began, and their gases."""

    days: list[dt.date]
    gases: list[str]

    @classmethod
    def of(cls, campaign: Campaign) -> "FlightDays":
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
    is_saved = entry in campaign.config.entries(MapEntry)
    draft = entry_draft(campaign, entry) if is_saved else None
    form = Form(draft.key if draft else f"{campaign.folder}-{entry.id}")
    changes = {}
    with pieces.errors_shown():
        changes["settings"] = form.settings((draft.start if draft else entry).settings)
    return (offer_draft(draft, **changes) if draft else entry.changed(**changes)).settings


def with_gas(settings: MapSettings, gases: list[str], key: str) -> MapSettings:
    usual = settings.gas or ("ch4" if "ch4" in gases or not gases else gases[0])
    if len(gases) < 2 or usual not in gases:
        return settings
    titles = {gas: words.gas_label(gas) for gas in gases}
    gas = Form(key).choice(st.sidebar, "Gas", usual, titles)
    return settings if gas == usual else settings.changed(gas=gas)


def _days(label: str, start: MapSettings, flown: FlightDays, key: str) -> MapSettings:
    """Ask for a span of days. The settings keep their own dates until the slider is moved."""
    span = flown.span(start)
    first, last = st.sidebar.select_slider(
        label, flown.days, span, lambda day: f"{day.day} {day:%b %Y}", key=f"{key}-{label}"
    )
    return start if (first, last) == span else start.changed(first_day=first, last_day=last)


def one_period(settings: MapSettings, flown: FlightDays, key: str) -> MapSettings:
    return _days("Days", settings, flown, key) if len(flown.days) > 1 else settings


def two_periods(
    settings: MapSettings, flown: FlightDays, saved: Sequence[MapEntry], key: str
) -> tuple[MapSettings, MapSettings]:
    """Ask for two periods: at first the last two saved, or those around the longest pause."""
    end, start = max(pairwise(flown.days), key=lambda pair: pair[1] - pair[0])
    limits = [(None, end), (start, None)]
    by_time = sorted((entry.settings for entry in saved), key=flown.span)
    for earlier, later in pairwise(by_time):
        if flown.span(earlier)[1] < flown.span(later)[0]:
            limits = [(one.first_day, one.last_day) for one in (earlier, later)]
    before, after = (
        _days(label, settings.changed(first_day=first, last_day=last), flown, key)
        for label, (first, last) in zip(("Before", "After"), limits, strict=True)
    )
    if flown.span(before)[1] >= flown.span(after)[0]:
        raise InputError("The first period must end before the second begins. Move their days.")
    return before, after


def offer_saving(campaign: Campaign, entry: MapEntry, settings: MapSettings) -> None:
    """Offer to save other days or another gas as a new map, which leaves a saved one as it is."""
    saved = campaign.config.entries(MapEntry)
    scope = {"first_day", "last_day", "gas"}
    same_scope = settings.model_dump(include=scope) == entry.settings.model_dump(include=scope)
    if read_only() or (entry in saved and same_scope):
        return
    usual = entry.title
    if not same_scope:
        usual = f"{settings.first_day or 'The start'} to {settings.last_day or 'the end'}"
    with pieces.panel("Keep this map"):
        st.caption("A saved map is kept up to date, and goes into the report and the tour.")
        name = st.text_input("Its name", usual, width=320).strip() or usual
        is_new = all(one.settings != settings for one in saved)
        save_button(campaign, is_new, lambda target: _add(target, {name: settings}), "save-map")


def offer_saving_both(campaign: Campaign, before: MapSettings, after: MapSettings) -> None:
    saved = [entry.settings for entry in campaign.config.entries(MapEntry)]
    periods = {"Before": before, "After": after}
    unsaved = {name: one for name, one in periods.items() if one not in saved}
    if unsaved and not read_only():
        with pieces.panel("Keep both maps"):
            st.caption(
                "The report and the tour then show this change. Until then, they take all flights "
                "as measurements of the same rate."
            )
            save_button(campaign, True, lambda target: _add(target, unsaved), "save-periods")


def _add(campaign: Campaign, maps: Mapping[str, MapSettings]) -> None:
    for name, settings in maps.items():
        entry = MapEntry.checked(id=slug(name, "map"), name=name, settings=settings)
        add_with_files(campaign, entry, {})

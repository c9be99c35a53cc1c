"""Where on the site does the gas come from, and how much from each part?"""

import streamlit as st

from dashboard.routes.map import form, own_files
from dashboard.routes.map.result import show_emission_map
from dashboard.shell.navigation import script
from dashboard.shell.results import results_of, summary_of
from dashboard.shell.workspace import linked_choice, open_now
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of, show_current
from geoflux.analyses.emission_map.entry import MapEntry, RoundMapEntry, usual_map
from geoflux.analyses.emission_map.settings import MapSettings
from geoflux.analyses.emission_map.summary import MapSummary, RoundMapSummary
from geoflux.analyses.emission_map.views.campaign import ACROSS_A_CHANGE, shared_scale
from geoflux.analyses.timeline.gathering import timeline_of
from geoflux.analyses.timeline.result import Round
from geoflux.analyses.timeline.views.campaign import figure_of
from geoflux.analyses.timeline.views.figures import round_titles
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.views import current_figure
from geoflux.core.errors import InputError
from geoflux.viz import words


def _mapped(campaign: Campaign, settings: MapSettings) -> MapSummary:
    """Return the map's summary, from the store if a saved map has these settings."""
    saved = [entry for entry in campaign.config.entries(MapEntry) if entry.settings == settings]
    entry = saved[0] if saved else usual_map().changed(settings=settings)
    with st.spinner("Working out the map…", show_time=True):
        summary = summary_of(campaign, entry, saved=bool(saved))
    assert isinstance(summary, MapSummary)
    return summary


def _tried(campaign: Campaign, found: Round, settings: MapSettings) -> MapSummary:
    """Map a round with settings that are not saved."""
    ids = tuple(one.id for one in found.members)
    entry = RoundMapEntry(id=found.map_id, measurements=ids, settings=settings)
    with st.spinner("Working out the map…", show_time=True):
        made = summary_of(campaign, entry, saved=False)
    assert isinstance(made, RoundMapSummary)
    if made.map is None:
        raise InputError(str(made.problem))
    return made.map


def _show_dated(results: Results, summary: MapSummary) -> None:
    """Show a map whose total is no round's figure, below the one that is current."""
    campaign, current = results.campaign, current_figure(results)
    show_current(current)
    if current and current.spans_a_change(summary.times()):
        pieces.heading(campaign, ACROSS_A_CHANGE, words.period(summary.times()))
    else:
        show_emission_map(summary, campaign, campaign.site_features(), dated=True)


def _show_round(results: Results, found: Round, flown: form.FlightDays) -> None:
    campaign, answer = results.campaign, st.container()
    own = form.settings_of_round(results, found)
    with st.expander("Settings", icon=":material/tune:"):
        settings = form.round_settings(campaign, own)
    settings = form.with_gas(settings, flown.gases, f"{campaign.folder}-rounds")
    is_current = found is timeline_of(results).shown
    with answer, pieces.errors_shown():
        if settings != own:
            _show_dated(results, _tried(campaign, found, settings))
            return
        figure = figure_of(results, found)
        if not is_current:
            show_current(current_figure(results))
        if found.map is None:
            pieces.heading(campaign, figure.sentence)
            pieces.show_cards([figure.card])
            raise InputError(f"This round has no map: {found.map_problem}")
        show_emission_map(
            found.map,
            campaign,
            campaign.site_features(),
            dated=not is_current,
            figure=figure if found.rate else None,
            scale=shared_scale(results, found.map.gas),
        )


def _show_days(results: Results, entry: MapEntry, flown: form.FlightDays) -> None:
    campaign, answer = results.campaign, st.container()
    with st.expander("Settings", icon=":material/tune:"):
        settings = form.method_settings(campaign, entry)
    key = f"{campaign.folder}-{entry.id}"
    settings = form.one_period(form.with_gas(settings, flown.gases, key), flown, key)
    with answer, pieces.errors_shown():
        _show_dated(results, _mapped(campaign, settings))
        form.offer_saving(campaign, entry, settings)


def _show_campaign(campaign: Campaign) -> None:
    with st.container():
        results = results_of(campaign)
        current_of(results)
        rounds = timeline_of(results).visits[::-1]
        # A flight that gives no mass balance can still be in a round's map.
        mapped = {one.id for found in rounds for one in found.members}
        for entry, why in results.failures:
            if entry.id not in mapped and entry in usual_map().context(campaign.config):
                pieces.show_error(InputError(why))
    if not rounds:
        return
    # An entry's id holds no colon, so it cannot be taken for one of the other choices.
    by_key = {f"round:{one.members[0].id}": one for one in rounds}
    titles = dict(zip(by_key, round_titles(rounds), strict=True))
    saved = {entry.id: entry for entry in campaign.config.entries(MapEntry)}
    titles |= {key: f"Saved: {entry.title}" for key, entry in saved.items()}
    flown = form.FlightDays.of(campaign)
    if len(flown.days) > 1:
        titles["days:"] = "Days of your choice"
    with st.sidebar:
        choice = linked_choice("Round", MapEntry.noun, titles)
        if len(rounds) > 1:
            st.page_link(script("timeline"), label="Compare two rounds", icon=":material/compare:")
    if choice in by_key:
        _show_round(results, by_key[choice], flown)
    else:
        latest = MapSettings(first_day=rounds[0].start.date(), last_day=rounds[0].end.date())
        _show_days(results, saved.get(choice) or usual_map().changed(settings=latest), flown)


campaign = open_now()
with pieces.errors_shown():
    if files := own_files.ask():
        own_files.show(files)
    elif campaign and usual_map().context(campaign.config):
        _show_campaign(campaign)
    else:
        pieces.empty_page(
            "Emission map",
            "There is no flight or survey here yet. Drop some in the sidebar, or open Add data.",
        )

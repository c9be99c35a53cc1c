"""When did the site emit, from where, and how much?"""

import streamlit as st

from dashboard.routes.monitoring.places import sensors_form, sources_form
from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import result_of, results_of
from dashboard.shell.saving import checking, offer_draft, require_valid
from dashboard.shell.workspace import choose_entry, linked_choice, open_now
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of, show_current
from dashboard.widgets.forms import Form, folded
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.story import show_answer, show_evidence, show_panel
from geoflux.analyses.monitoring.entry import MonitorEntry
from geoflux.analyses.monitoring.result import Monitoring
from geoflux.analyses.monitoring.views import charts, story, tables
from geoflux.analyses.monitoring.views.exports import events_csv, monitoring_files
from geoflux.analyses.monitoring.views.map import event_map, monitoring_map
from geoflux.campaign.folder import Campaign
from geoflux.io.atomic import zipped
from geoflux.viz.story import Panel, Story


def _chosen_event(result: Monitoring) -> int | None:
    titles = {"all": "The whole period"} | {
        str(number): f"{tables.event_times(event)}: {event.source}"
        for number, event in enumerate(result.events, 1)
        if result.quality.verdict != "unusable"
    }
    with st.container(width=380):
        choice = linked_choice("On the map", "event", titles, "all")
    return None if choice == "all" else int(choice) - 1


def _show_event(result: Monitoring, event: int) -> None:
    sensors = charts.event_sensors(result, event)
    with pieces.panel("Measured against modelled", "At the sensors that met most of its gas."):
        for pair in (sensors[:2], sensors[2:]):
            for column, sensor in zip(st.columns(2), pair, strict=False):
                with column:
                    st.markdown(f"**{pieces.plain(sensor)}**")
                    show_panel(Panel(sensor, charts.readings_chart, (result, event, sensor)))


def _show(campaign: Campaign, entry: MonitorEntry) -> None:
    result, features = result_of(campaign, entry), tuple(campaign.site_features())
    told = story.monitoring_story(result.summary)
    current = current_of(results_of(campaign))
    if current and entry.id not in current.own_ids:
        show_current(current)
    show_answer(campaign, told)
    for panel in told.highlights:
        with pieces.panel(panel.title):
            show_panel(panel)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        event, basemap = _chosen_event(result), choose_basemap(campaign)
    if event is None:
        view = cached_map(monitoring_map, result.summary, basemap, features)
    else:
        pieces.show_cards([story.event_card(result.events[event], result.quality)])
        view = cached_map(event_map, result, event, basemap, features)
    show_map(view, "monitoring")
    if event is not None:
        _show_event(result, event)
    rows = told.rows[len(told.highlights) :]
    show_evidence(Story("", "", (), rows, told.assumptions, told.findings))
    with st.container(horizontal=True):
        pieces.download("Events (CSV)", "events.csv", lambda: events_csv(result.summary))
        pieces.download(
            "Results (JSON, CSV)", "monitoring.zip", lambda: zipped(monitoring_files(result))
        )
        download_map(view, "monitoring", told.answer, campaign.config.site.simulated)


campaign = open_now()
if campaign is None or not campaign.config.entries(MonitorEntry):
    pieces.empty_page(
        "Monitoring", "There are no fixed sensors here yet. Open Add data to bring in their files."
    )
    st.stop()

entry = choose_entry("Record", campaign.config.entries(MonitorEntry))
answer, draft, changes = st.container(), entry_draft(campaign, entry), dict[str, object]()
panel, is_open = folded("Sensors, sources and settings", ":material/tune:", draft)
with panel:
    if is_open:
        with checking(draft):
            start = draft.start.settings
            settings = Form(draft.key, zone=entry.files[0].timezone).settings(start)
            places = {
                "sensors": sensors_form(draft.key, start.sensors),
                "sources": sources_form(draft.key, start.sources),
            }
            changes["settings"] = settings.changed(**places)
    entry = offer_draft(draft, **changes)

with answer, pieces.errors_shown():
    require_valid(draft)
    _show(campaign, entry)

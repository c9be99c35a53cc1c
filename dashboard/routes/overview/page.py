"""The front door: every campaign, with its headline figure."""

from concurrent.futures import Future
from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.shell import background
from dashboard.shell.navigation import main_page, pages, script
from dashboard.shell.new_campaign import is_asking, new_campaign_button
from dashboard.shell.results import headline_of, results_of, state_of
from dashboard.shell.workspace import Workspace, choose_next
from dashboard.widgets import pieces
from dashboard.widgets.maps import cached_map, show_map
from geoflux.analyses.timeline.views import sites
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError
from geoflux.core.summary import known_place
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz.basemap import Basemap
from geoflux.viz.cards import Card
from geoflux.viz.html import piece
from geoflux.viz.overview import Headline, trend_chart
from geoflux.viz.world_map import world_map

COLUMNS = 3
_NAME_PX, _GAS_PX = 215, 44  # so that all but the notes fit a laptop's screen
_POLL_S = 0.5  # Streamlit offers no way for another thread to wake a page


def _figures(number: int, results: Results, top: Any) -> Headline:
    campaign = results.campaign
    found = Headline(Card("No result"))
    with pieces.errors_shown():
        found = headline_of(state_of(campaign), results)
    # The figure's own dates stand under the name, where the narrow card has room for them.
    found = replace(found, dates=found.card.date or found.dates, card=replace(found.card, date=""))
    top.html(piece("campaign", number, campaign.config.site, found, len(results.failures)))
    if found.trend:
        pieces.show_chart(trend_chart, found.trend, found.card.unit)
    return found


def _row(campaign: Campaign, results: Results | None) -> sites.SiteRow:
    try:
        if results:
            return sites.site_row(results)
        return sites.blank_row(campaign.config.site, "Working it out…")
    except InputError as error:
        return sites.blank_row(campaign.config.site, "No result", str(error))


def _show_table(rows: list[sites.SiteRow]) -> None:
    table = sites.sites_table(rows)
    formats = {
        sites.CURRENT: st.column_config.NumberColumn(format="plain"),
        sites.MEASURED: st.column_config.DateColumn(format="D MMM YYYY"),
        "Site": st.column_config.TextColumn(width=_NAME_PX),
        "Gas": st.column_config.TextColumn(width=_GAS_PX),
    }
    st.dataframe(table, hide_index=True, height="content", placeholder="", column_config=formats)
    st.caption(
        "Click a heading to sort by it. A figure that is no rate in kg/h is under Note, at the right."
    )
    pieces.download("All sites (CSV)", "sites.csv", lambda: csv_bytes(table))


@st.fragment(run_every=_POLL_S)
def _await(pending: list[Future[Results]]) -> None:
    if any(future.done() for future in pending):
        st.rerun()


def _buttons(campaign: Campaign) -> None:
    view = main_page(campaign)
    targets = {"Open": view, "Tour": pages()["tour"]} if view else {"Open": pages()["campaign"]}
    with st.container(horizontal=True, height="stretch", vertical_alignment="bottom"):
        for label, target in targets.items():
            if st.button(
                label,
                key=f"{label}-{campaign.folder}",
                icon=f":material/{target.icon}:",
                type="primary" if label == "Open" else "secondary",
            ):
                choose_next(campaign)
                st.switch_page(script(target.route))


campaigns = list(Workspace.current().campaigns())
if not campaigns:
    pieces.empty_page("Overview", "There is no campaign here yet. Start one, or open Add data.")
    new_campaign_button("first-campaign", primary=True)
    st.stop()

pieces.heading(
    "Overview",
    "Greenhouse gases, measured from drones and towers.",
    "Open a campaign for its figures and maps, or take its tour.",
)
picture, places, pending = st.container(), [], []
# Where no campaign wants satellite tiles, none are asked for here either.
wants_tiles = any(campaign.config.site.imagery is None for campaign in campaigns)
cards, table = st.tabs(["Cards", "Table of all sites"])
rooms, ready = [], {}
for number, campaign in enumerate(campaigns, 1):
    if number % COLUMNS == 1:
        columns = cards.columns(COLUMNS)
    with columns[(number - 1) % COLUMNS], st.container(border=True, height="stretch"):
        rooms.append((st.empty(), st.container()))
        _buttons(campaign)
for number, (campaign, (top, room)) in enumerate(zip(campaigns, rooms, strict=True), 1):
    site = campaign.config.site
    place = known_place(site.latitude, site.longitude)
    later = background.results_later(campaign) if background.is_on() else None
    with room:
        if later and not later.done():
            top.html(piece("campaign", number, site, None))
            pending.append(later)
        else:
            ready[number] = later.result() if later else results_of(campaign)
            place = _figures(number, ready[number], top).place
    if place:
        places.append((number, site.name, *place))
if places:
    with picture:
        basemap = Basemap.satellite() if wants_tiles else Basemap()
        show_map(cached_map(world_map, tuple(places), basemap), "world", 300)
with table:
    _show_table([_row(one, ready.get(number)) for number, one in enumerate(campaigns, 1)])
if pending and not is_asking():
    _await(pending)

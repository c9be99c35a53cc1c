"""A flight's result: the answer, the map and the evidence."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import streamlit as st

from dashboard.shell.workspace import linked_choice
from dashboard.widgets import pieces
from dashboard.widgets.corrections import show_corrections
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.pieces import panel, show_chart
from geoflux.analyses.massbalance.attribution import (
    locate_sources,
    possible_sources,
)
from geoflux.analyses.massbalance.result import MassBalance, ScreenResult
from geoflux.analyses.massbalance.settings import Patch
from geoflux.analyses.massbalance.views import charts
from geoflux.analyses.massbalance.views.exports import mass_balance_files
from geoflux.analyses.massbalance.views.story import (
    emission_sentence,
    findings_of,
    flight_cards,
    flight_sentence,
    screen_title,
    site_sentence,
)
from geoflux.analyses.massbalance.views.walls import (
    FIELD_LABELS,
    WallField,
    feature_heights,
    wall_map,
)
from geoflux.campaign.folder import Campaign
from geoflux.core.gases import GASES
from geoflux.io.atomic import zipped
from geoflux.io.geodata.features import Features
from geoflux.viz.html import piece


def show_result(
    result: MassBalance,
    campaign: Campaign | None,
    top: AbstractContextManager[object],
    all_screens: Callable[[], list[ScreenResult]] | None = None,
    simulated: bool = False,
    dated: bool = False,
) -> None:
    """Show a result, with its answer in ``top``. ``all_screens`` may narrow the sources."""
    features: Features = {}
    emitters: Features = {}
    heights: dict[str, float] = {}
    with pieces.errors_shown():
        if campaign:
            features, emitters = campaign.features(), possible_sources(campaign.site_features())
            heights = feature_heights(campaign.site_features())
    controls = st.container(horizontal=True, vertical_alignment="center")
    screen = _choose_screen(result)
    with controls:
        gas = next(iter(screen.gases))
        if len(screen.gases) > 1:
            gas = st.segmented_control(
                "Gas", list(screen.gases), default=gas, required=True, label_visibility="collapsed",
                format_func=lambda key: GASES[key].formula,
            )  # fmt: skip
        field = st.segmented_control(
            "Show on the walls", list(FIELD_LABELS), default="enhancement", required=True,
            format_func=lambda key: FIELD_LABELS[key], label_visibility="collapsed",
        )  # fmt: skip
        basemap = choose_basemap(campaign)
        together = all_screens and st.toggle(
            "Trace sources with the whole round",
            help="Flights in different winds narrow the likely origin.",
        )
    screens = all_screens() if all_screens and together else result.screens
    sources = cached_map(locate_sources, tuple(screens), gas, emitters)
    answer = emission_sentence(result, gas, dated)
    with top:
        pieces.heading(campaign or result.name, answer, site_sentence(result), simulated)
        pieces.show_cards(flight_cards(result, gas, sources))
    view = None
    with pieces.errors_shown():
        view = cached_map(
            wall_map,
            result,
            result.showing(gas, screen),
            gas,
            field,
            basemap=basemap,
            features=features,
            sources=sources,
            heights=heights,
        )
        show_map(view, "walls")
    if len(result.screens) > 1:
        with panel("The screens", "The evidence below is for the one chosen in the sidebar."):
            pieces.show_table(charts.screens_table(result, gas), "screens")
            st.caption(f"Shown below: {flight_sentence(screen)}")
    if findings := findings_of(result, screen, gas):
        with panel("What to watch in this flight"):
            st.html(piece("findings", findings))
    _evidence(result, screen, gas, field)
    show_corrections(result.flight)
    pieces.show_assumptions(result.assumptions)
    with st.container(horizontal=True):
        pieces.download(
            "Results (NetCDF, GeoJSON, figure, JSON)",
            "mass-balance.zip",
            lambda: zipped(mass_balance_files(result)),
        )
        if view:
            simulated = simulated or bool(campaign and campaign.config.site.simulated)
            download_map(view, "emissions", answer, simulated)


def _choose_screen(result: MassBalance) -> ScreenResult:
    if len(result.screens) == 1:
        st.query_params.pop("screen", None)
        return result.screens[0]
    # The first is shown unless another is chosen, so the best-judged one leads.
    numbered = sorted(
        enumerate(result.screens, 1), key=lambda pair: pair[1] is not result.best_screen
    )
    titles = {str(number): screen_title(number, screen) for number, screen in numbered}
    with st.sidebar:
        return result.screens[int(linked_choice("Part of the flight", "screen", titles)) - 1]


def _evidence(result: MassBalance, screen: ScreenResult, gas: str, field: WallField) -> None:
    found = screen.gases[gas]
    with panel(
        "The wall, unwrapped", "Dots are samples; the colours between them are interpolated."
    ):
        _wall_with_patch(screen, gas, field)
    left, right = st.columns([3, 2])
    with left, panel("Readings and background"):
        show_chart(charts.time_series, result, screen, gas)
    with right, panel("Where the wind came from"):
        show_chart(charts.screen_wind_rose, screen)
    left, right = st.columns(2)
    with left, panel("Where the gas leaves", "The mass budget, by wall and term."):
        show_chart(charts.budget_chart, screen, gas)
    hint = "Each term is the change in the rate when one thing is altered."
    with right, panel("How sure is this?", hint):
        show_chart(charts.uncertainty_chart, found)
        st.caption(charts.uncertainty_sentence(found))
    left, right = st.columns([3, 2])
    hint = "A Gaussian plume fitted across the wind, beside the kriged wall's integral."
    with left, panel("The separate plumes", hint):
        if found.plumes:
            pieces.show_table(charts.plumes_table(found.plumes), "plumes")
        else:
            st.caption("No plume stands out on this wall.")
    hint = "The rate under each of the five ways to fill what was not flown."
    with right, panel("Below the lowest level", hint):
        pieces.show_table(charts.fills_table(found), "fills")


@st.fragment
def _wall_with_patch(screen: ScreenResult, gas: str, field: WallField) -> None:
    chart = pieces.specification(charts.unwrapped_wall, screen, gas, field, selectable=True)
    event = st.vega_lite_chart(
        spec=dict(chart), width="stretch", on_select="rerun", key=f"wall-{id(screen)}-{gas}-{field}"
    )
    dragged = event["selection"].get(charts.PATCH_SELECTION) or {}
    if not {"along", "height"} <= set(dragged):
        st.caption("Drag across the wall to measure a patch of it.")
        return
    patch = Patch(
        along_m=tuple(sorted(dragged["along"])), height_m=tuple(sorted(dragged["height"]))
    )
    st.info(charts.patch_sentence(screen.gases[gas], patch), icon=":material/crop_free:")

"""An emission map on the page."""

from collections.abc import Sequence

import streamlit as st

from dashboard.widgets import pieces
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from dashboard.widgets.pieces import download
from dashboard.widgets.story import show_evidence
from geoflux.analyses.emission_map.summary import MapSummary
from geoflux.analyses.emission_map.views import exports, maps, story
from geoflux.campaign.folder import Campaign
from geoflux.io.atomic import zipped
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.viz.colours import ColourScale
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.overview import SiteFigure
from geoflux.viz.scene import MapView

_FLAT, _SOLID, _READINGS = "Emission", "3-D", "Survey readings"


def show_emission_map(
    summary: MapSummary,
    campaign: Campaign | None,
    features: Sequence[SiteFeature],
    simulated: bool = False,
    dated: bool = False,
    figure: SiteFigure | None = None,
    scale: ColourScale | None = None,
) -> None:
    """Show a map. A round's leads with that round's ``figure``, on the ``scale`` of all rounds."""
    told, features = story.map_story(summary, dated=dated, figure=figure), tuple(features)
    simulated = simulated or bool(campaign and campaign.config.site.simulated)
    pieces.heading(campaign or "Your own flights", told.answer, told.detail, simulated)
    pieces.show_cards(told.cards)
    view = _chosen_view(summary, campaign, features, scale)
    show_map(view, "emission", height=560)
    with st.container(horizontal=True):
        _downloads(summary, features)
        download_map(view, "emission", told.answer, simulated)
    show_evidence(told)


def _chosen_view(
    summary: MapSummary,
    campaign: Campaign | None,
    features: tuple[SiteFeature, ...],
    scale: ColourScale | None,
) -> FlatMap | MapView:
    kinds = [] if summary.total_kg_h is None else [_FLAT, _SOLID]
    if summary.surveys:
        kinds.append(_READINGS)
    with st.container(horizontal=True, vertical_alignment="center"):
        kind = st.segmented_control(
            "View", kinds, default=kinds[0], required=True, label_visibility="collapsed"
        )
        index = 0
        if kind == _READINGS and len(summary.surveys) > 1:
            names = [survey.name for survey in summary.surveys]
            index = st.selectbox(
                "Survey",
                range(len(names)),
                format_func=names.__getitem__,
                label_visibility="collapsed",
                width=260,
            )
        basemap = choose_basemap(campaign)
    if kind == _READINGS:
        return cached_map(maps.readings_map, summary.surveys[index], basemap, features)
    if kind == _SOLID:
        return cached_map(maps.emission_scene, summary, basemap, features)
    return cached_map(maps.flat_emission_map, summary, basemap, features, scale)


def _downloads(summary: MapSummary, features: Sequence[SiteFeature]) -> None:
    if summary.total_kg_h is not None:
        download(
            "Hot spots (CSV)", "hot-spots.csv", lambda: exports.hot_spots_csv(summary), primary=True
        )
        if cells := summary.cells:
            download("GeoTIFF", "emission-map.tif", lambda: exports.map_geotiff(summary, cells))
        download("GeoJSON", "emission-map.geojson", lambda: exports.map_geojson(summary, features))
        download("KML", "emission-map.kml", lambda: exports.map_kml(summary))
    download("All (zip)", "emission-map.zip", lambda: zipped(exports.map_files(summary, features)))

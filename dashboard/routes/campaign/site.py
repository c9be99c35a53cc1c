"""Draw the site: its boundary, areas and points, each with a name, a kind and a height."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.routes.add_data.site import imagery_form, terrain_form, upload_features
from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button
from dashboard.shell.results import state_of
from dashboard.shell.saving import apply_edit, blank_key
from dashboard.shell.visit import AppVisit
from dashboard.widgets import pieces
from dashboard.widgets.site_editor import MapEdit, next_edit, site_editor
from geoflux.campaign.drawing import add_features, change_feature, delete_feature
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.campaign.surroundings import Surroundings, extent_of, features_table, surroundings
from geoflux.campaign.views import basemap_of
from geoflux.core.errors import InputError
from geoflux.io.geodata.site_features import (
    KINDS,
    TALLEST_M,
    SiteFeature,
    site_geojson,
    unused_name,
)
from geoflux.io.geodata.typed_shapes import corners_of, corners_text, parse_shape, shape_of

_EDITOR, _SELECTED, _NEXT = "site-editor", "feature", "feature-to-select"
_TYPED = "typed-edits"
_HEIGHT_HELP = "Of its top, above the ground. Gas leaves there, and flight plans stay above it."
_CORNERS_HELP = "Latitude, longitude; one corner a line. Degrees, minutes and seconds serve too."


def apply_site_edits(campaign: Campaign) -> None:
    """Save what was drawn or typed. Called whichever tab is open, so that leaving one loses nothing."""
    with pieces.errors_shown():
        while edit := next_edit(_EDITOR):
            _apply_drawn(campaign, edit)
        while st.session_state.get(_TYPED):
            folder, base, field, value = st.session_state[_TYPED].pop(0)
            if folder == campaign.folder:
                _apply_typed(campaign, base, field, value)


def _apply_drawn(campaign: Campaign, edit: MapEdit) -> None:
    features = {feature.name: feature for feature in campaign.site_features()}
    if edit.action == "select":
        AppVisit.current().state[_NEXT] = edit.name
    elif edit.action == "draw":
        name = unused_name(edit.name.strip() or edit.tool.capitalize(), features)
        kind: Any = "boundary" if edit.tool == "boundary" else "source"
        _add(campaign, SiteFeature(name, shape_of(edit.corners), kind))
    else:
        feature = features.get(edit.name) or SiteFeature(edit.name, shape_of(edit.before))
        line = feature.shape.geom_type == "LineString"
        # The page's copy of the old corners tells whether someone else has moved them meanwhile.
        if edit.before != corners_of(feature.shape):
            feature = replace(feature, shape=shape_of(edit.before, line))
        _change(campaign, feature, replace(feature, shape=shape_of(edit.corners, line)))


def _apply_typed(campaign: Campaign, base: SiteFeature, field: str, value: Any) -> None:
    if field == "shape":
        value = parse_shape(value, line=base.shape.geom_type == "LineString")
    elif field == "name":
        value = value.strip()
    _change(campaign, base, replace(base, **{field: value}))


def _add(campaign: Campaign, feature: SiteFeature) -> None:
    def add(target: Campaign) -> None:
        for added in add_features(target, [feature]):
            AppVisit.current().state[_NEXT] = added.name

    apply_edit(campaign, add, "Added to the site.")


def _change(campaign: Campaign, base: SiteFeature, mine: SiteFeature) -> None:
    is_selected = st.session_state.get(_SELECTED) == base.name

    def change(target: Campaign) -> None:
        change_feature(target, base, mine)
        if mine.name != base.name and is_selected:
            AppVisit.current().state[_NEXT] = mine.name

    apply_edit(campaign, change)


def show_site(results: Results) -> None:
    campaign = results.campaign
    features, around = campaign.site_features(), _surroundings(state_of(campaign), results)
    left, right = st.columns([7, 3])
    with right:
        selected = _choose(features)
        with st.container():
            if selected and not read_only():
                _feature_form(campaign, selected, features.index(selected))
    with left:
        bounds = extent_of(features, around)
        site_editor(
            _EDITOR,
            features,
            selected=selected.name if selected else None,
            tracks=around.tracks,
            bounds=bounds,
            view=f"{campaign.folder} {bounds is None} {len(around.tracks)}",
            basemap=basemap_of(campaign),
            editable=not read_only(),
        )
    if not read_only():
        with st.expander("Add by coordinates", icon=":material/pin_drop:"):
            _add_typed(campaign)
        with st.expander("Add from a file", icon=":material/upload_file:"):
            upload_features(campaign)
        with st.expander("Terrain", icon=":material/landscape:"):
            terrain_form(campaign)
        with st.expander("Imagery and land cover", icon=":material/satellite_alt:"):
            imagery_form(campaign)
    if features:
        pieces.show_table(features_table(features), "features")
        pieces.download("The site as GeoJSON", "site.geojson", lambda: site_geojson(features))


@st.cache_resource(max_entries=16, show_spinner="Reading the tracks…")
def _surroundings(state: str, _results: Results) -> Surroundings:
    return surroundings(_results)


def _choose(features: Sequence[SiteFeature]) -> SiteFeature | None:
    if not features and read_only():
        st.info("Nothing has been drawn on this site.", icon=":material/lightbulb:")
        return None
    if not features:
        st.info(
            "Draw the boundary, and then the stacks, buildings and anything that a drone must "
            "clear. Each is saved at once.",
            icon=":material/lightbulb:",
        )
        return None
    by_name = {feature.name: feature for feature in features}
    chosen = AppVisit.current().state.pop(_NEXT, st.session_state.get(_SELECTED))
    st.session_state[_SELECTED] = chosen if chosen in by_name else None
    name = st.selectbox(
        "Feature", list(by_name), None, key=_SELECTED, placeholder="Choose one, or click it"
    )
    return by_name.get(name or "")


def _feature_form(campaign: Campaign, feature: SiteFeature, place: int) -> None:
    """Draw controls that save themselves. Their keys hold the saved values, to follow an undo."""

    def saving(field: str) -> Mapping[str, Any]:
        key = f"feature-{place}-{field}-{hash((campaign.folder, getattr(feature, field)))}"

        def queue() -> None:
            edit = campaign.folder, feature, field, st.session_state[key]
            st.session_state.setdefault(_TYPED, []).append(edit)

        return {"key": key, "on_change": queue}

    kinds = list(KINDS)
    st.text_input("Its name", feature.name, **saving("name"))
    st.selectbox("Its kind", kinds, kinds.index(feature.kind), KINDS.__getitem__, **saving("kind"))
    st.number_input(
        "Its height (m)", 0.0, TALLEST_M, feature.height_m, 1.0, "%g",
        help=_HEIGHT_HELP, placeholder="Unknown", **saving("height_m"),
    )  # fmt: skip
    if corners := corners_of(feature.shape):
        st.text_area(
            "Its coordinates", corners_text(corners), help=_CORNERS_HELP, **saving("shape")
        )
    else:
        st.caption("It has holes or several parts, so its outline cannot be changed here.")
    if action_button("Delete it", feature.name, feature.shape.wkt, icon=":material/delete:"):
        apply_edit(campaign, lambda target: delete_feature(target, feature), "Moved to the bin.")


def _add_typed(campaign: Campaign) -> None:
    form = f"typed-{campaign.folder}"
    key = blank_key(form)
    left, right = st.columns(2)
    name = left.text_input("Name", key=f"{key}-name", persist_state="session").strip()
    kind = left.selectbox(
        "Kind", list(KINDS), 1, KINDS.__getitem__, f"{key}-kind", persist_state="session"
    )
    height = left.number_input(
        "Height (m)", 0.0, TALLEST_M, None, 1.0, "%g", f"{key}-height", _HEIGHT_HELP,
        placeholder="Unknown", persist_state="session",
    )  # fmt: skip
    text = right.text_area(
        "Coordinates", key=f"{key}-corners", help=_CORNERS_HELP, height="stretch",
        placeholder="47.4025, 8.6131\nOne line for a point, three or more for an area",
        persist_state="session",
    )  # fmt: skip
    if action_button("Add to the site", icon=":material/add:"):

        def add(target: Campaign) -> None:
            feature = SiteFeature(name or KINDS[kind], parse_shape(text), kind, height)
            if not (added := add_features(target, [feature])):
                raise InputError(f"The site has this '{feature.name}' already.")
            AppVisit.current().state[_NEXT] = added[0].name

        apply_edit(campaign, add, "Added to the site.", form)

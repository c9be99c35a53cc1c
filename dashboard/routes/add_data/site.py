"""Add a site's features, terrain, imagery and land cover, or a whole campaign."""

import streamlit as st

from dashboard.shell.actions import action_button, once
from dashboard.shell.navigation import script
from dashboard.shell.new_campaign import new_campaign_button
from dashboard.shell.results import results_of
from dashboard.shell.saving import apply_edit, blank_key, save_button
from dashboard.shell.visit import AppVisit, announce
from dashboard.shell.workspace import Workspace, choose_next, open_now
from dashboard.widgets import pieces
from geoflux.campaign.archive import from_zip, to_zip
from geoflux.campaign.drawing import add_features_from
from geoflux.campaign.folder import Campaign
from geoflux.campaign.site import (
    TerrainCover,
    change_layers,
    check_landcover,
    checked_terrain,
    remove_landcover,
    set_terrain,
    terrain_cover,
)
from geoflux.core.quality import Notes
from geoflux.core.summary import Place
from geoflux.io.geodata.features import VECTOR_SUFFIXES
from geoflux.io.geodata.providers import PROVIDERS
from geoflux.io.geodata.rasters import open_raster
from geoflux.io.geodata.tiles import is_tile_address, tile_template
from geoflux.io.unpack import Upload

_VECTORS = [suffix for suffix in VECTOR_SUFFIXES if suffix != ".shp"]
_LEFT_OUT = "features-left-out"
_KEEP, _ADDRESS, _IMAGE = "As it is", "A tile address", "My own GeoTIFF"


def add_site() -> None:
    campaign = open_now()
    if campaign is None:
        st.info("A site belongs to a campaign. Start one first.")
        new_campaign_button("site-needs-campaign", primary=True)
        return
    with pieces.panel("Stacks, buildings and the boundary"):
        upload_features(campaign)
        st.page_link(
            script("campaign"),
            label="Draw and edit them on the map",
            icon=":material/draw:",
            query_params={"tab": "Site"},
        )
    with pieces.panel("Terrain"):
        terrain_form(campaign)
    with pieces.panel("Imagery and land cover"):
        imagery_form(campaign)


def upload_features(campaign: Campaign) -> None:
    file = st.file_uploader(
        "Named features",
        _VECTORS,
        key=blank_key("features"),
        help="GeoJSON, GeoPackage, KML or a zipped shapefile. The attributes name, kind and height_m are read.",
    )
    st.caption("They are added to those that the site has.")
    notes = Notes()

    def add(target: Campaign) -> None:
        if file:
            add_features_from(target, Upload(file.name, file.getvalue()), notes)
            AppVisit.current().state[_LEFT_OUT] = notes

    pieces.show_cautions(AppVisit.current().state.pop(_LEFT_OUT, ()))
    if action_button("Add these features", icon=":material/add:", disabled=file is None):
        apply_edit(campaign, add, "Added to the site.", "features")


def terrain_form(campaign: Campaign) -> None:
    """Show the site's terrain, and offer to add, replace or remove it."""
    current = campaign.config.site.terrain
    if campaign.terrain is None:
        st.caption("The ground is taken as level. On a hill or a slope, add its elevations.")
    else:
        with pieces.errors_shown():
            cover = terrain_cover(campaign, campaign.terrain, _measured_places(campaign))
            st.markdown(_in_words(f"Flights, maps and plans use {campaign.terrain.name}", cover))
    file = st.file_uploader(
        "Another elevation raster" if current else "An elevation raster",
        ["tif", "tiff", "jp2", "hgt"],
        key=blank_key("terrain"),
        help="A drone's survey of the site, or a public elevation model, in any projection.",
    )
    upload = None
    if file:
        with pieces.errors_shown():
            offered = Upload(file.name, file.getvalue())
            cover = checked_terrain(campaign, offered, _measured_places(campaign))
            st.markdown(_in_words(f"{file.name} can be used", cover))
            upload = offered

    with st.container(horizontal=True):
        label = "Replace the terrain" if current else "Add this terrain"
        if action_button(label, current, icon=":material/landscape:", disabled=not upload):
            apply_edit(
                campaign, lambda target: set_terrain(target, upload, current), empties="terrain"
            )
        if current and action_button("Remove it", current, icon=":material/delete:"):
            apply_edit(campaign, lambda target: set_terrain(target, None, current), "Removed.")


def _in_words(opening: str, cover: TerrainCover) -> str:
    low, high = f"{cover.lowest_m:,.0f}", f"{cover.highest_m:,.0f}"
    ground = f"at {low} m" if low == high else f"between {low} and {high} m"
    if cover.share is None:
        said = f"Its middle lies {ground}. Draw the site to check that it is covered."
    else:
        said = f"It covers {cover.share:.0%} of the site, whose ground lies {ground}."
    feet = " Its values are taken as feet, like its projection." if cover.feet_assumed else ""
    return pieces.plain(f"{opening}. {said}{feet}")


def imagery_form(campaign: Campaign) -> None:
    site, key = campaign.config.site, blank_key("layers")
    left, right = st.columns(2)
    with left:
        values, files = _choose_imagery(key)
    with right:
        now = f" It takes the place of {site.landcover}." if site.landcover else ""
        cover = st.file_uploader(
            "Land cover",
            ["tif", "tiff", *_VECTORS],
            key=f"{key}-cover",
            help="A classified raster or polygons, in any projection.",
        )
        is_refused = bool(cover)
        if cover:
            with pieces.errors_shown():
                files["landcover"] = Upload(cover.name, cover.getvalue())
                check_landcover(campaign, files["landcover"], _measured_places(campaign))
                values |= {"legend": None, "class_field": None, "landcover_credit": ""}
                st.caption(pieces.plain(f"This becomes the site's land cover.{now}"))
                is_refused = False
        elif site.landcover:
            st.caption(pieces.plain(f"The site's land cover is {site.landcover}."))
            if action_button("Remove the land cover", site.landcover, icon=":material/delete:"):
                apply_edit(campaign, remove_landcover, "Removed.")
        legend = st.file_uploader(
            "Its legend",
            ["csv"],
            key=f"{key}-legend",
            help="Codes and names. WorldCover, CORINE and NLCD need none.",
        )
        if legend:
            files["legend"] = Upload(legend.name, legend.getvalue())

    def save(target: Campaign) -> None:
        if "imagery" in files:
            with open_raster(files["imagery"]):
                pass
        elif is_tile_address(address := values.get("imagery") or ""):
            tile_template(address, key="to be given")
        change_layers(target, values, files)

    is_ready = bool(values or files) and not is_refused
    save_button(campaign, is_ready, save, f"layers {site.imagery} {site.landcover}", "layers")


def _choose_imagery(key: str) -> tuple[dict[str, str | None], dict[str, Upload]]:
    """Ask for the imagery, and return the keys of [site] to set to values and to files."""
    named = {provider.name: name for name, provider in PROVIDERS.items()} | {"Plain ground": "none"}
    choice = st.selectbox("Imagery", [_KEEP, *named, _ADDRESS, _IMAGE], key=f"{key}-imagery")
    if choice == _KEEP:
        return {}, {}
    if choice in named:
        if provider := PROVIDERS.get(named[choice]):
            st.caption(pieces.plain(provider.terms))
        return {"imagery": named[choice], "imagery_credit": ""}, {}
    address, image = "", None
    if choice == _ADDRESS:
        hint = "https://…/{z}/{x}/{y}.png"
        address = st.text_input("Tile address", key=f"{key}-tiles", placeholder=hint).strip()
    else:
        image = st.file_uploader("In any projection", ["tif", "tiff"], key=f"{key}-image")
    credit: dict[str, str | None] = {
        "imagery_credit": st.text_input("Its credit", key=f"{key}-credit")
    }
    if image:
        return credit, {"imagery": Upload(image.name, image.getvalue())}
    return credit | {"imagery": address} if address else {}, {}


def _measured_places(campaign: Campaign) -> list[Place]:
    return [place for _, one in results_of(campaign).summaries if (place := one.place())]


def add_campaign() -> None:
    workspace = Workspace.current()
    if workspace.takes_new_campaigns:
        file = st.file_uploader("A campaign's zip", ["zip"], key=blank_key("zip"))
        if action_button("Open it", type="primary", disabled=file is None) and file:
            with once():
                choose_next(from_zip(Upload(file.name, file.getvalue()), workspace.root))
                AppVisit.current().turns["zip"] += 1
                announce("The campaign is now in your list.")
    if campaign := open_now():
        pieces.download(
            "The open campaign as a zip", f"{campaign.folder.name}.zip", lambda: to_zip(campaign)
        )

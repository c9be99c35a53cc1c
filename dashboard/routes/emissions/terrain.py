"""A terrain raster for a flight."""

import hashlib
from pathlib import Path
from tempfile import TemporaryDirectory

import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.saving import save_button
from dashboard.shell.waiting import kept
from dashboard.widgets.uploading import one_upload
from geoflux.analyses.massbalance.entry import FlightEntry
from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.campaign.editing import change_analysis, store_file
from geoflux.campaign.folder import Campaign, slug
from geoflux.io.geodata.rasters import open_raster
from geoflux.io.unpack import Upload

_HINT = (
    "A GeoTIFF or SRTM tile, in metres above sea level. Without one the ground is taken as level."
)


def choose_terrain(key: str) -> Upload | None:
    if not st.toggle("Add a terrain file", help=_HINT, **kept(f"{key}-has-terrain")):
        return None
    return one_upload("Terrain", f"{key}-terrain")


def with_terrain(settings: MassBalanceSettings, dem: Upload | None) -> MassBalanceSettings:
    """Point the settings at an uploaded raster, kept in a temporary file outside any campaign."""
    if dem is None:
        return settings
    folder = _kept(hashlib.sha256(dem.content).hexdigest(), _safe_name(dem), dem)
    return settings.changed(dem=Path(folder.name) / _safe_name(dem))


def _safe_name(dem: Upload) -> str:
    """Make the name safe, changing it little because an SRTM tile is placed by its name."""
    return ".".join(slug(part, "terrain") for part in dem.name.rsplit(".", 1))


@st.cache_resource(max_entries=8, ttl=3600, show_spinner=False)
def _kept(digest: str, name: str, _dem: Upload) -> TemporaryDirectory[str]:
    folder = TemporaryDirectory(prefix="geoflux-terrain-")
    (Path(folder.name) / name).write_bytes(_dem.content)
    return folder


def saved_terrain(
    campaign: Campaign, entry: FlightEntry, current: Path | None, key: str
) -> Path | None:
    """Ask which raster a campaign's flight is to use, and offer to save a new one."""
    known = {flight.settings.dem for flight in campaign.config.entries(FlightEntry)} | {current}
    choices = [None, *sorted(filter(None, known))]
    usual = "The site's terrain" if campaign.config.site.terrain else "Level"
    left, right = st.columns(2, vertical_alignment="bottom")
    chosen = left.selectbox(
        "Ground",
        choices,
        choices.index(current),
        lambda path: f"From {path.name}" if path else usual,
        key=f"{key}-ground-{entry.settings.dem}",
        placeholder=usual,
    )
    if read_only():
        return chosen
    with right:
        if dem := choose_terrain(f"{key}-{entry.settings.dem}"):
            save_button(campaign, True, lambda target: _attach(target, entry, dem), f"{key}-attach")
    return chosen


def _attach(campaign: Campaign, entry: FlightEntry, dem: Upload) -> None:
    with open_raster(dem):
        path = store_file(campaign, dem)
    change_analysis(
        campaign, entry, lambda stored: stored.changed(settings=stored.settings.changed(dem=path))
    )

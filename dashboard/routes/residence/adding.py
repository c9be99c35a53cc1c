"""Add the records of a CO₂ enrichment facility."""

from dataclasses import replace
from pathlib import PurePath

import streamlit as st

from dashboard.routes.residence.form import CANOPY_RASTER
from dashboard.shell.waiting import kept
from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import Received, path_for, receive, uploads
from dashboard.widgets.uploading import one_upload
from geoflux.analyses.residence.entry import EnrichedArray, EnrichmentEntry
from geoflux.analyses.residence.method.records import MinuteMeans, gather_arrays
from geoflux.analyses.residence.method.times import residence_times
from geoflux.analyses.residence.reading import ENRICHMENT_QUANTITIES, read_minutes
from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.analyses.residence.views import story
from geoflux.io.geodata.rasters import open_raster


@st.cache_resource(max_entries=12, ttl=3600, show_spinner="Averaging the record…")
def _minutes(key: str, _file: Received) -> list[MinuteMeans]:
    return read_minutes(_file.upload, _file.options)


def _array(name: str) -> EnrichedArray | None:
    st.caption(pieces.plain(f"Array {name}"))
    stated = Form(f"new-array-{name}").row(EnrichedArray, ("volume_m3", "latitude", "longitude"))
    return None if stated["volume_m3"] is None else EnrichedArray.checked(name=name, **stated)


def add_enrichment() -> None:
    hint = "Each array's elevated and ambient CO₂ and its flow, raw or averaged; and a mast's wind, if that is apart."
    cards = receive(uploads("Files", "new-enrichment", hint), ENRICHMENT_QUANTITIES)
    if not cards:
        return
    files, parts = [], []
    for file, room in cards:
        own, name = _minutes(file.key + file.options.model_dump_json(), file), None
        if own[0].array is None and "co2_elevated_ppm" in own[0].data:
            stem = PurePath(file.path).name.partition(".")[0].lower()
            usual = stem.removeprefix("array").strip("-_ ") if len(cards) > 1 else "1"
            typed = room.text_input("Array", usual, width=200, **kept(f"{file.key}-array"))
            name = typed.strip() or "1"
        files.append(file.as_file | {"array": name})
        parts += [replace(part, array=name or part.array) for part in own]
    record = gather_arrays(parts)
    with pieces.panel("The arrays"):
        (height,) = Form("new-arrays").row(ResidenceSettings, ["canopy_height_m"]).values()
        arrays = [_array(name) for name in record.arrays]
        canopy = one_upload(CANOPY_RASTER, "new-canopy", types=["tif", "tiff"])
        if height is None or None in arrays:
            st.info("Enter the canopy's height, and the volume of each array.")
            return
        if canopy:
            with open_raster(canopy):
                st.caption("The canopy raster can be read.")
        entry = EnrichmentEntry.checked(
            id="arrays",
            files=files,
            arrays=arrays,
            settings=ResidenceSettings.checked(canopy_height_m=height),
            canopy=canopy and path_for(canopy),
        )
        result = residence_times(
            record, {array.name: array.volume_m3 for array in entry.arrays}, entry.settings
        )
        st.caption(story.residence_detail(result))
        pieces.show_cards(story.residence_cards(result, {}))
    save_new(
        entry,
        [file for file, _ in cards],
        "Arrays",
        "residence",
        {path_for(canopy): canopy} if canopy else None,
        summary=result.summarise(),
    )


KINDS = {"CO₂ enrichment": add_enrichment}

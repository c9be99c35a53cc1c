"""The controls for a flight's files."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from dashboard.widgets.corrections import anemometer_is_on, corrections_form, turn_anemometer_on
from dashboard.widgets.intake import Received, choose_role, receive
from dashboard.widgets.pieces import show_cautions
from geoflux.campaign.flown import FlightFile, FlownEntry, load_flight
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.settings import Options
from geoflux.io.tables.table import Table
from geoflux.io.unpack import Upload
from geoflux.signals.flight import GAS_COLUMNS, Flight
from geoflux.signals.settings import Corrections

FILES_HINT = "One table with everything, or the analyser's, autopilot's and mast's files together."
FLIGHT_QUANTITIES = (
    *GASES, "latitude", "longitude", "height_agl", "altitude_msl", "wind_speed", "wind_from",
    "wind_towards", "wind_east", "wind_north", "temperature", "pressure", "relative_humidity",
    "yaw", "pitch", "roll", "air_forward", "air_right", "air_up", "wind_up", "ground_east", "ground_north",
    "altitude", *(f"{gas}_path" for gas in GASES),
)  # fmt: skip
_AIRCORE_READ_WITHIN = pd.Timedelta(minutes=25)  # of landing; a judgement
_ROLES = {
    "flight": "Recorded on the drone", "mast": "A mast's wind", "aircore": "An AirCore's trace",
    "pulse": "The answer to a pulse", "step": "The answer to a step", "reference": "A second analyser",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class UploadedFlight:
    entry: FlownEntry
    files: dict[str, Received]  # by the path that the entry gives them

    @property
    def _key(self) -> str:
        return " ".join([*(file.key for file in self.files.values()), self.entry.model_dump_json()])

    def flight(self) -> Flight:
        return _flight(self._key, self)

    def result[Settings: Options, Full](
        self, method: Callable[[Flight, Settings], Full], settings: Settings
    ) -> Full:
        key = f"{self._key} {method.__qualname__} {settings.model_dump_json()}"
        found: Full = _result(key, lambda: method(self.flight(), settings))
        return found

    @property
    def simulated(self) -> bool:
        return any(file.simulated for file in self.files.values())


@st.cache_resource(max_entries=8, ttl=3600, show_spinner="Merging the files…")
def _flight(key: str, _uploaded: UploadedFlight) -> Flight:
    return load_flight(_uploaded.entry, lambda path: _uploaded.files[path].cells)


@st.cache_resource(max_entries=8, ttl=3600, show_spinner="Working out the result…", show_time=True)
def _result(key: str, _work: Callable[[], Any]) -> Any:
    return _work()


def flight_from(files: dict[str, Upload]) -> UploadedFlight | None:
    """Show a card for each file, and return the flight once all are read and their roles are clear."""
    cards = receive(files, FLIGHT_QUANTITIES)
    if not cards:
        return None
    entries, received = [], {}
    for file, room in cards:
        role, height = "flight", None
        if len(cards) > 1:
            role = choose_role(
                file, room, _ROLES, _likely_role(file.table, [other.table for other, _ in cards])
            )
        if role == "mast":
            height = room.number_input(
                "Mast height (m)",
                0.3,
                400.0,
                None,
                0.5,
                key=f"{file.key}-height",
                width=180,
                placeholder="Above the ground",
            )
            if height is None:
                st.info(
                    "Enter the height of the mast's anemometer, to scale its wind to the drone's.",
                    icon=":material/straighten:",
                )
                return None
        entries.append(FlightFile.checked(role=role, height_m=height, **file.as_file))
        received[file.path] = file
    roles = {entry.role for entry in entries}
    notice = st.container()
    with st.expander(
        "Sampler, slow sensor and moving anemometer",
        "aircore" in roles or anemometer_is_on("upload"),
        icon=":material/speed:",
    ):
        corrections = corrections_form(Corrections(), "upload", roles)
    uploaded = UploadedFlight(
        FlownEntry.checked(id="upload", files=entries, corrections=corrections), received
    )
    with notice:
        _show_flight_cautions(uploaded)
    return uploaded


def _show_flight_cautions(uploaded: UploadedFlight) -> None:
    """Show the flight's cautions that its files' cards do not, and offer to correct its wind."""
    try:
        flight = uploaded.flight()
    except InputError:
        return  # the page that asks for the flight shows why
    shown = {one.code for file in uploaded.files.values() for one in file.table.quality.reasons}
    show_cautions(one for one in flight.quality.reasons if one.code not in shown)
    if flight.has_note("wind_heading") and uploaded.entry.corrections.anemometer is None:
        st.button("Correct the wind", on_click=turn_anemometer_on, args=("upload", flight))


def _likely_role(table: Table, tables: list[Table]) -> str:
    columns, times = set(table.data), table.data["time"]
    tracks = [other.data["time"] for other in tables if "latitude" in other.data]
    if "latitude" in columns:
        return "flight"
    if not columns & set(GAS_COLUMNS):
        return "mast" if "wind_east_m_s" in columns else "flight"
    for role in ("pulse", "step"):
        if role in table.name.lower():
            return role
    after = tracks and pd.Timedelta(0) <= times.iloc[0] - tracks[0].iloc[-1] < _AIRCORE_READ_WITHIN
    return "aircore" if after or "aircore" in table.name.lower() else "flight"

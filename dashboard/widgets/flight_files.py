"""The controls for a flight's files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from dashboard.shell.waiting import own_key
from dashboard.widgets.corrections import anemometer_is_on, corrections_form, turn_anemometer_on
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import Received, choose_role, receive
from dashboard.widgets.pieces import plain, show_cautions
from geoflux.campaign.flown import FlightFile, FlownEntry, load_flight
from geoflux.campaign.sorting import likely_role, name_after, rivals
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.settings import Options
from geoflux.io.unpack import Upload
from geoflux.signals.flight import Flight
from geoflux.signals.settings import Corrections

FILES_HINT = "One table with everything, or the analyser's, autopilot's and mast's files together."
FLIGHT_QUANTITIES = (
    *GASES, "latitude", "longitude", "height_agl", "altitude_msl", "wind_speed", "wind_from",
    "wind_towards", "wind_east", "wind_north", "temperature", "pressure", "relative_humidity",
    "yaw", "pitch", "roll", "air_forward", "air_right", "air_up", "wind_up", "ground_east", "ground_north",
    "altitude", *(f"{gas}_path" for gas in GASES),
)  # fmt: skip
INSTRUMENTS = "Sampler, slow sensor and moving anemometer"
_ROLES = {
    "flight": "Recorded on the drone", "mast": "A mast's wind", "aircore": "An AirCore's trace",
    "pulse": "The answer to a pulse", "step": "The answer to a step", "reference": "A second analyser",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class UploadedFlight:
    entry: FlownEntry
    files: dict[str, Received]  # by the path that the entry gives them

    @property
    def key(self) -> str:
        return " ".join([*(file.key for file in self.files.values()), self.entry.model_dump_json()])

    def flight(self) -> Flight:
        return _flight(self.key, self)

    def result[Settings: Options, Full](
        self, method: Callable[[Flight, Settings], Full], settings: Settings
    ) -> Full:
        key = f"{self.key} {method.__qualname__} {settings.model_dump_json()}"
        found: Full = _result(key, lambda: method(self.flight(), settings))
        return found

    @property
    def usual_name(self) -> str:
        """The name of its first file that has a track."""
        flown = [self.files[file.path] for file in self.entry.files if file.role == "flight"]
        lead = next((file for file in flown if "latitude" in file.table.data), flown[0])
        return name_after(lead.upload.name)

    @property
    def simulated(self) -> bool:
        return any(file.simulated for file in self.files.values())


@st.cache_resource(max_entries=32, ttl=3600, show_spinner="Merging the files…")
def _flight(key: str, _uploaded: UploadedFlight) -> Flight:
    return load_flight(_uploaded.entry, lambda path: _uploaded.files[path].cells)


@st.cache_resource(max_entries=32, ttl=3600, show_spinner="Working out the result…", show_time=True)
def _result(key: str, _work: Callable[[], Any]) -> Any:
    return _work()


def flight_from(files: dict[str, Upload]) -> UploadedFlight | None:
    """Show a card for each file, and return the flight once all are read and their roles are clear."""
    cards = receive(files, FLIGHT_QUANTITIES)
    return flight_of(cards, choose_roles(cards)) if cards else None


def choose_roles(cards: Sequence[tuple[Received, Any]]) -> list[str]:
    if len(cards) == 1:
        return ["flight"]
    tables = [file.table for file, _ in cards]
    return [
        choose_role(file, room, _ROLES, likely_role(file.table, tables)) for file, room in cards
    ]


def flight_file(file: Received, role: str, room: Any, named: bool = False) -> FlightFile | None:
    """Return how a file is read, once a mast's has its height. ``named`` says whose is asked for."""
    if role != "mast":
        return FlightFile.checked(role=role, **file.as_file)
    with room.container():
        height = Form(file.key).row(FlightFile, ["height_m"])
        if height["height_m"] is None:
            st.info(
                plain(
                    f"Enter the height of the anemometer of {file.upload.name}, to scale its wind."
                ),
                icon=":material/straighten:",
            )
            return None
        if named:
            st.caption(plain(f"Of {file.upload.name}, for every flight that it covers."))
    return FlightFile.checked(role=role, **height, **file.as_file)


def flight_of(cards: Sequence[tuple[Received, Any]], roles: Sequence[str]) -> UploadedFlight | None:
    """Ask for the rest of what one flight needs, and return it."""
    pairs = list(zip(cards, roles, strict=True))
    if both := rivals([file.table for (file, _), role in pairs if role == "flight"]):
        raise InputError(
            f"{both[0].name} and {both[1].name} each hold a track and its gas for the same time, "
            "so they are not one flight. On Add data, “A day's flights” sorts them."
        )
    entries = [flight_file(file, role, room) for (file, room), role in pairs]
    if None in entries:
        return None
    notice, key = st.container(), own_key("upload")
    is_open = "aircore" in roles or anemometer_is_on(key)
    with st.expander(INSTRUMENTS, is_open, icon=":material/speed:"):
        corrections = corrections_form(Corrections(), key, roles)
    uploaded = UploadedFlight(
        FlownEntry.checked(id="upload", files=entries, corrections=corrections),
        {file.path: file for file, _ in cards},
    )
    with notice:
        show_flight_cautions(uploaded)
    return uploaded


def show_flight_cautions(uploaded: UploadedFlight, offer_correction: bool = True) -> None:
    """Show the flight's cautions that its files' cards do not, and offer to correct its wind."""
    try:
        flight = uploaded.flight()
    except InputError:
        return  # the page that asks for the flight shows why
    shown = {one.code for file in uploaded.files.values() for one in file.table.quality.reasons}
    show_cautions(one for one in flight.quality.reasons if one.code not in shown)
    is_uncorrected = uploaded.entry.corrections.anemometer is None
    if offer_correction and is_uncorrected and flight.has_note("wind_heading"):
        st.button("Correct the wind", on_click=turn_anemometer_on, args=(own_key("upload"), flight))

"""Add a night of profiles."""

import streamlit as st

from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.corrections import corrections_form
from dashboard.widgets.flight_files import FLIGHT_QUANTITIES
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import Received, choose_role, path_for, receive, uploads
from geoflux.analyses.night.entry import NightEntry, NightFile, budget_of
from geoflux.analyses.night.settings import NightSettings
from geoflux.analyses.night.views import charts, story
from geoflux.io.tables.levels import level_columns
from geoflux.signals.flight import GAS_COLUMNS
from geoflux.signals.settings import Corrections

_QUANTITIES = (
    *FLIGHT_QUANTITIES,
    "net_radiation",
    "friction_velocity",
    "obukhov_length",
    "co2_flux",
    "ch4_flux",
)
_NO_WIND = (
    "These files hold no wind, so the night will have its flux but no map. For a map, add a file "
    "with the wind, a weather model or STILT's output, now or after saving."
)
_ROLES = {
    "flight": "Profiles, of a drone or a tall tower", "mast": "A mast's low inlets",
    "surface": "Radiation, pressure, wind or a tower's flux",
    "chambers": "Fluxes from chambers", "pulse": "The answer to a pulse", "step": "The answer to a step",
}  # fmt: skip


def _likely_role(file: Received, has_drone: bool) -> str:
    columns, name = set(file.table.data), file.upload.name.lower()
    for role in ("chambers", "pulse", "step"):
        if role.rstrip("s") in name:
            return role
    if not has_drone or "latitude" in columns:
        return "flight"
    if level_columns(file.cells):
        return "mast"
    return "flight" if columns & set(GAS_COLUMNS) else "surface"


def add_night() -> None:
    hint = "One night's profiles, and any mast, surface or chamber records. Its map needs a wind."
    if not (cards := receive(uploads("Files", "new-night", hint), _QUANTITIES)):
        return
    has_drone = any("latitude" in file.table.data for file, _ in cards)
    files = [
        file.as_file | {"role": choose_role(file, room, _ROLES, _likely_role(file, has_drone))}
        for file, room in cards
    ]
    with st.expander("A weather model, or STILT's output", icon=":material/air:"):
        hint = "NetCDF with u, v and w, zipped or not."
        weather = uploads(
            "ERA5 or IFS on pressure levels", "new-weather", hint, are_extra=True
        ).values()
        stilt = uploads(
            "STILT runs", "new-stilt", "Gridded footprints or particle tables.", are_extra=True
        ).values()
        files += [{"path": path_for(one), "role": "weather"} for one in weather]
        for one in stilt:
            st.caption(pieces.plain(one.name))
            height = Form(f"stilt-{one.name}").row(NightFile, ["height_m"])
            files.append({"path": path_for(one), "role": "stilt", **height})
    others = {path_for(one): one for one in (*weather, *stilt)}
    with pieces.panel("The night"):
        settings = Form("new-night", zone=cards[0][0].options.timezone).settings(NightSettings())
        with st.expander("Slow sensor", icon=":material/speed:"):
            corrections = corrections_form(
                Corrections(), "new-night", {str(file["role"]) for file in files}
            )
        entry = NightEntry.checked(
            id="night", files=files, settings=settings, corrections=corrections
        )
        budget = budget_of(
            entry, ({file.path: file.upload for file, _ in cards} | others).__getitem__
        )
        st.caption(story.night_detail(budget))
        pieces.show_cards(story.night_cards(budget))
        if not (weather or stilt or budget.records.at_ground("wind_east_m_s") is not None):
            st.info(_NO_WIND, icon=":material/air:")
        pieces.show_chart(charts.profiles, budget)
    title, received = f"Night of {budget.t0:%Y-%m-%d}", [file for file, _ in cards]
    save_new(entry, received, title, "night", others, summary=budget.summarise())


KINDS = {"Night of profiles": add_night}

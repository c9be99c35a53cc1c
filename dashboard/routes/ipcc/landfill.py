"""The controls for a landfill: its history, typed or uploaded, and the model's parameters."""

import streamlit as st

from dashboard.routes.ipcc.tables import edited_table, frame_of, number_column, replace_table
from dashboard.shell.access import read_only
from dashboard.shell.saving import IncompleteError
from dashboard.widgets import pieces
from dashboard.widgets.forms import Form
from geoflux.analyses.inventory.reading import deposits_of, read_history
from geoflux.analyses.inventory.settings import Composition, Landfill
from geoflux.core.quality import Notes
from geoflux.core.settings import settings_of
from geoflux.io.unpack import Upload
from geoflux.viz.html import piece

_COLUMNS = {
    "year": number_column("Year", help="A year, or a span such as 1990-2009."),
    "waste_t": number_column("Waste (t)"),
    "recovered_t": number_column(
        "CH₄ recovered (t)",
        help="Flared or used. An empty year keeps the last known share, or none.",
    ),
}


def landfill_form(saved: Landfill | None, key: str) -> dict[str, object] | None:
    """Ask for the landfill, and return it once it has a history and a climate."""
    left, right = st.columns([2, 3], gap="medium")
    with right:
        values = _choices(saved, key) | _composition(saved, key) | _overrides(saved, key)
    with left:
        place = st.container()
        _offer_upload(key)
        with place:
            st.caption("The waste of every year since it opened")
            table = edited_table(saved.history if saved else (), _COLUMNS, key, height=260)
    notes = Notes()
    history = deposits_of(table, notes)
    for note in notes:
        left.caption(pieces.plain(note.text))
    if not history and not any(values[key] for key in ("climate", "composition")):
        st.caption("The model needs the waste of each year, and the climate.")
        return None
    if not history or values["climate"] is None:
        lacking = "its climate" if history else "the waste of each year"
        raise IncompleteError(f"The landfill still needs {lacking}.")
    return values | {"history": history}


def _offer_upload(key: str) -> None:
    if read_only():
        return
    file = st.file_uploader(
        "Replace the table from a file",
        help="A spreadsheet or CSV file with the columns year and waste_t, and perhaps recovered_t.",
        key=f"{key}-file",
    )
    if file is not None and st.session_state.get(f"{key}-read") != file.file_id:
        with pieces.errors_shown():
            history, cautions = read_history(Upload(file.name, file.getvalue()))
            st.session_state[f"{key}-cautions"] = cautions
            replace_table(key, frame_of(history, _COLUMNS))
            st.session_state[f"{key}-read"] = file.file_id
    if cautions := st.session_state.get(f"{key}-cautions", ()):
        st.html(piece("findings", cautions))


def _choices(saved: Landfill | None, key: str) -> dict[str, object]:
    values: dict[str, object] = {}
    for name, place in zip(("climate", "management", "cover"), st.columns(3), strict=True):
        one = settings_of(Landfill)[name]
        start = getattr(saved, name) if saved else one.usual
        values[name] = place.selectbox(
            one.title,
            one.choices,
            one.choices.index(start) if start else None,
            one.declared.titles.__getitem__,
            f"{key}-{name}",
            one.declared.help,
            persist_state="session",
        )
    return values


def _composition(saved: Landfill | None, key: str) -> dict[str, object]:
    st.caption(
        "Composition, in % of the wet weight. The rest is inert. Leave it empty for mixed waste."
    )
    start = dict(saved.composition) if saved and saved.composition else {}
    shares, places = {}, [*st.columns(4), *st.columns(4)]
    for (name, one), place in zip(settings_of(Composition).items(), places, strict=False):
        shown = round(100 * start[name], 9) if start.get(name) else None
        typed = place.number_input(
            one.title, 0.0, 100.0, shown, 1.0, "%g", f"{key}-{name}", persist_state="session"
        )
        if typed:
            shares[name] = round(typed / 100, 11)
    return {"composition": shares or None}


def _overrides(saved: Landfill | None, key: str) -> dict[str, object]:
    values: dict[str, object] = {}
    with st.expander("The site's own parameters"):
        places = [*st.columns(2), *st.columns(2)]
        for name, place in zip(("doc", "mcf", "oxidation", "recovered_t"), places, strict=True):
            one = settings_of(Landfill)[name]
            start, declared = getattr(saved, name, None), one.declared
            more = {"step": declared.step or 1.0, "help": declared.help or None}
            values[name] = Form(key).number(
                place, one.title, start, declared.blank, persist_state="session", **more
            )
    return values

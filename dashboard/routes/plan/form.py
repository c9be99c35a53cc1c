"""The controls of the flight planner."""

from dataclasses import dataclass
from typing import Any

import shapely
import streamlit as st

from dashboard.routes.plan.preparing import planned
from dashboard.shell.access import read_only
from dashboard.shell.results import results_of
from dashboard.widgets.forms import Form
from geoflux.analyses.planning.result import FlightPlan
from geoflux.analyses.planning.settings import MORE, PLUME, SAFETY, PlanSettings
from geoflux.analyses.planning.start import Start, position_of, start_from_campaign
from geoflux.campaign.folder import Campaign
from geoflux.core.settings import settings_of
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature
from geoflux.io.unpack import Upload

_APPLIED, _PRESSED = "plan-applied", "plan-pressed"


@dataclass(frozen=True)
class Request:
    """The form's values. ``features`` are for the map, and ``key`` is that of its controls."""

    key: str
    start: Start
    settings: PlanSettings
    dem: Upload | None
    features: tuple[SiteFeature, ...]
    campaign: Campaign | None  # if the site is its own

    def plan(self) -> FlightPlan:
        with st.spinner("Flying it in simulation…", show_time=True):
            return planned(self.start, self.settings, self.dem)

    def applied(self) -> Request:
        """Return the form as it was when last applied. The first for a site applies itself."""
        last: Request | None = st.session_state.get(_APPLIED)
        is_pressed = st.session_state.pop(_PRESSED, False)
        if last is None or is_pressed or last._site() != self._site():
            last = st.session_state[_APPLIED] = self
        return last

    def _site(self) -> object:
        """Return what the campaign gives, which changes on other pages and not in the form."""
        return self.key, self.campaign and (self.start, self.start.settings(), self.features)

    def asks_the_same_as(self, other: Request) -> bool:
        return (self.start, self.settings, self.dem) == (other.start, other.settings, other.dem)

    def set_ceiling(self, height_m: float) -> None:
        form = _form_for(self.key, PlanSettings().ceiling_m)
        st.session_state[f"{form.key}-{settings_of(PlanSettings)['ceiling_m'].title}"] = height_m
        _apply()


def _apply() -> None:
    st.session_state[_PRESSED] = True


def plan_form(campaign: Campaign | None) -> Request:
    # The progress bars come and go, and outside a container would shift the form.
    with st.container():
        start = start_from_campaign(results_of(campaign)) if campaign else Start()
        is_own = start.outline is not None and st.toggle("Use the campaign's site", True)
    own = campaign if is_own else None
    features = own.site_features() if own else ()
    sources = {one.name: position_of(one.shape) for one in features if one.may_emit}
    suggested = start.settings() if own else PlanSettings()
    key = f"plan-{own.folder if own else ''}"
    # In an `st.form`, the server would not hear of a change, and could not withhold the old files.
    with st.container(border=True, key="plan-form"):
        if own is None:
            start = Start(_rectangle())
        values = _controls(key, suggested, "")
        values |= _controls(key, suggested, PLUME)
        if sources:
            unnamed = "Every likely source" if start.sources else "The middle of the site"
            named = st.selectbox(
                "Source", [unnamed, *sources], key=f"{key}-source", persist_state="session"
            )
            values["source"] = sources.get(named)
        values |= _controls(key, suggested, SAFETY)
        with st.expander(MORE):
            values |= _controls(key, suggested, MORE)
            if suggested.dem and not st.toggle(
                "Follow the campaign's terrain", True, key=f"{key}-follow", persist_state="session"
            ):
                values["dem"] = None
            dem = None if read_only() else _terrain()
        st.button("Plan the flight", type="primary", width="stretch", on_click=_apply)
    if start.outline is not None and not any(
        one.may_emit or one.kind == "boundary" for one in features
    ):
        features = (*features, SiteFeature("Site", start.outline))
    return Request(key, start, suggested.changed(**values), dem, features, own)


def _form_for(key: str, suggested: object) -> Form:
    """Return a form whose control starts afresh only when the campaign suggests another value."""
    return Form(f"{key}-{suggested}")


def _controls(key: str, suggested: PlanSettings, group: str) -> dict[str, object]:
    """Show a group's controls, with numbers two abreast, and return their values."""
    values: dict[str, object] = {}
    row: list[Any] = []
    typed = st.session_state.setdefault("plan-typed", {})  # outlives a visit to another page
    for name, one in settings_of(PlanSettings).items():
        if one.declared.on_page and one.declared.group == group:
            if one.shape == "number" and group != MORE:
                row = row or list(st.columns(2, vertical_alignment="bottom"))
            form = _form_for(key, getattr(suggested, name))
            value = typed.get((form.key, name), getattr(suggested, name))
            values[name] = typed[form.key, name] = form.control(
                row.pop(0) if row else st, one, value
            )
    return values


def _terrain() -> Upload | None:
    declared = settings_of(PlanSettings)["dem"].declared
    file = st.file_uploader(declared.label, ["tif", "tiff", "hgt"], help=declared.help)
    return Upload(file.name, file.getvalue()) if file else None


def _rectangle() -> shapely.Geometry | None:
    """Ask for the site as a rectangle. It starts blank, since a made-up place could be exported."""
    north, east, wide, long = *st.columns(2), *st.columns(2, vertical_alignment="bottom")

    def ask(place: Any, label: str, *more: Any) -> Any:
        return place.number_input(label, *more, key=f"plan-{label}", persist_state="session")

    latitude = ask(north, "Latitude", -89.0, 89.0, None, 0.001, "%.5f")
    longitude = ask(east, "Longitude", -180.0, 180.0, None, 0.001, "%.5f")
    width = ask(wide, "East to west (m)", 1, 20_000, 120, 10)
    length = ask(long, "North to south (m)", 1, 20_000, 80, 10)
    if latitude is None or longitude is None:
        return None
    outline = shapely.box(-width / 2, -length / 2, width / 2, length / 2)
    return LocalPlane(latitude, longitude).shape_to_degrees(outline)

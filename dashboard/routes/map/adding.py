"""Add a survey: a low flight, a walk or a drive."""

import streamlit as st

from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.flight_files import UploadedFlight, flight_from
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import are_fixed_sensors, uploads
from dashboard.widgets.maps import cached_map, show_map
from geoflux.analyses.emission_map.entry import SurveyEntry, load_survey
from geoflux.analyses.emission_map.settings import SurveySettings
from geoflux.analyses.emission_map.summary import SurveySummary
from geoflux.analyses.emission_map.tracks import MapTrack
from geoflux.analyses.emission_map.views.maps import readings_map
from geoflux.analyses.emission_map.views.story import survey_sentence
from geoflux.signals.flight import WIND_COLUMNS, Flight
from geoflux.viz.basemap import Basemap

_HINT = "One table with position and gas, or the analyser's, GPS's and mast's files together."
_NO_WIND = "It has no wind, so only its readings can be shown. State one to get rates."


def add_survey() -> None:
    files = uploads("Files", "new-survey", _HINT)
    if not are_fixed_sensors(files) and (uploaded := flight_from(files)):
        survey_form(uploaded)


def survey_of(uploaded: UploadedFlight, settings: SurveySettings) -> SurveySummary:
    flight = _flight(uploaded.key, uploaded)
    return MapTrack(flight.name, flight, settings).read_survey().summarise()


def survey_form(uploaded: UploadedFlight) -> None:
    flight = _flight(uploaded.key, uploaded)
    with pieces.panel("The survey"):
        picture, windless = st.container(), WIND_COLUMNS[0] not in flight.data
        with st.expander("Settings", windless, icon=":material/tune:"):
            settings = Form("new-survey").settings(SurveySettings())
        survey = survey_of(uploaded, settings)
        with picture:
            st.caption(pieces.plain(survey_sentence(survey)))
            show_map(cached_map(readings_map, survey, Basemap.satellite()), "survey", 400)
            if windless and settings.wind_speed_m_s is None and survey.unit == "ppm":
                st.info(_NO_WIND, icon=":material/air:")
    entry = SurveyEntry.checked(**dict(uploaded.entry), settings=settings)
    save_new(entry, list(uploaded.files.values()), uploaded.usual_name, "map", summary=survey)


@st.cache_resource(max_entries=32, ttl=3600, show_spinner="Merging the files…")
def _flight(key: str, _uploaded: UploadedFlight) -> Flight:
    return load_survey(_uploaded.entry, lambda path: _uploaded.files[path].cells)


KINDS = {"Survey, walk or drive": add_survey}

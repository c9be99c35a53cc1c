"""The controls of a forest's exchange."""

from collections.abc import Sequence

import streamlit as st

from dashboard.widgets.forms import Form
from geoflux.analyses.forest.gathering import forest_of
from geoflux.analyses.forest.result import Forest
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.analyses.inventory.method.activity import parse_unit
from geoflux.analyses.inventory.method.factors import Factor, library
from geoflux.campaign.results import Results


@st.cache_resource(max_entries=16, show_spinner=False)
def forest_now(state: str, _results: Results) -> Forest:
    return forest_of(_results)


def forest_form(
    saved: ForestSettings, key: str, own_factors: Sequence[Factor] = ()
) -> ForestSettings:
    factors = {
        name: factor.name or name
        for name, factor in library(own_factors).items()
        if name == saved.factor
        or (factor.gas == "co2" and parse_unit(factor.per).dimension == "area")
    }
    return Form(key, titles={"factor": factors}).settings(saved)

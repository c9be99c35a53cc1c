"""The script that Streamlit runs."""

import streamlit as st

from dashboard.shell import loading
from geoflux.core.resources import ASSETS

st.set_page_config("geoflux", str(ASSETS / "icon.svg"), layout="wide")
st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
# The science takes seconds to load, and the first visitor should see why.
with st.spinner("Starting geoflux…"):
    loading.wait_for(everything=False)
    from dashboard.shell import frame

frame.run()

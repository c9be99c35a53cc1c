"""The script that Streamlit runs for each visitor."""

import streamlit as st

from dashboard.shell import loading
from geoflux.core.resources import ASSETS

# Worker processes import this script too, and must not run it.
if __name__ == "__main__":
    st.set_page_config("geoflux", str(ASSETS / "icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
    # The science takes seconds to load, and the first visitor should see why.
    with st.spinner("Starting geoflux…"):
        loading.wait()
        from dashboard.shell import frame

    frame.run()

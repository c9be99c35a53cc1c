"""Streamlit's own command, with geoflux loading beside it from the first moment."""

from streamlit.web.cli import main

from dashboard.shell import loading
from geoflux.core.garbage import collect_seldom

collect_seldom()
loading.start()
main(prog_name="streamlit")

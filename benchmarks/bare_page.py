"""The least that Streamlit needs to show a map, for bench_pages.py to measure against."""

import base64
import json

import pydeck as pdk
import streamlit as st

GROUND = {"id": "ground", "type": "background", "paint": {"background-color": "#26323c"}}
STYLE = json.dumps({"version": 8, "sources": {}, "layers": [GROUND]})


def bare_map():
    dot = pdk.Layer(
        "ScatterplotLayer",
        [{"position": [8.6, 47.4]}],
        id="dot",
        get_position="position",
        get_radius=100,
        get_fill_color=[250, 200, 40],
    )
    deck = pdk.Deck(
        [dot],
        initial_view_state=pdk.ViewState(latitude=47.4, longitude=8.6, zoom=14),
        map_provider="maplibre",
        map_style=f"data:application/json;base64,{base64.b64encode(STYLE.encode()).decode()}",
    )
    with st.container(key="map-bare"):
        st.pydeck_chart(deck, height=520)


st.set_page_config(layout="wide")
pages = [st.Page(bare_map, title="Map"), st.Page(lambda: st.text("No map"), title="Campaign")]
st.navigation(pages).run()

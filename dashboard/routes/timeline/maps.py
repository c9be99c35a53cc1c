"""Any two rounds' maps, side by side on one colour scale."""

import streamlit as st

from dashboard.widgets import pieces
from dashboard.widgets.maps import cached_map, choose_basemap, download_map, show_map
from geoflux.analyses.emission_map.views.campaign import shared_scale
from geoflux.analyses.emission_map.views.maps import flat_emission_map
from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.views import figures
from geoflux.campaign.results import Results
from geoflux.viz import words
from geoflux.viz.cards import main_reason

_ONE_SCALE = (
    "Both maps have the same colours for the same rate. Each numbers its hot spots by size."
)


def show_two_rounds(results: Results, timeline: Timeline) -> None:
    mapped = [(one, one.map) for one in timeline.rounds if one.map and one.map.ranged]
    if len(mapped) < 2:
        return
    campaign, scale = results.campaign, shared_scale(results, timeline.gas)
    features = tuple(campaign.site_features())
    titles = figures.round_titles([one for one, _ in mapped])
    with pieces.panel("Two rounds, side by side"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(_ONE_SCALE)
            basemap = choose_basemap(campaign)
        sides = {"Compare": len(mapped) - 2, "With": len(mapped) - 1}
        for column, (label, usual) in zip(st.columns(2), sides.items(), strict=True):
            with column:
                found, summary = mapped[titles.index(st.selectbox(label, titles, usual))]
                sentence, side = figures.round_sentence(timeline, found), label.lower()
                st.markdown(pieces.plain(sentence))
                view = cached_map(flat_emission_map, summary, basemap, features, scale, small=True)
                show_map(view, side, height=400)
                if reason := main_reason(summary.quality.restored()):
                    verdict = words.VERDICT_WORDS[summary.quality.verdict]
                    st.caption(pieces.plain(f"This map: {verdict.lower()}. {reason}"))
                download_map(view, side, sentence, campaign.config.site.simulated)

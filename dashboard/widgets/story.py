"""An analysis's story on a page: the answer above the map, and the evidence below it."""

import pandas as pd
import streamlit as st

from dashboard.shell.memory import cached_by_result
from dashboard.widgets import pieces
from geoflux.campaign.folder import Campaign, slug
from geoflux.core.summary import JsonObject
from geoflux.viz.html import piece
from geoflux.viz.story import Panel, Story


def show_answer(campaign: Campaign, story: Story) -> None:
    pieces.heading(campaign, story.answer, story.detail)
    pieces.show_cards(story.cards)


@cached_by_result(128)
def _made(panel: Panel) -> pd.DataFrame | JsonObject:
    made = panel.made()
    return made if isinstance(made, pd.DataFrame) else made.to_dict(validate=False)


def show_panel(panel: Panel, with_download: bool = True) -> None:
    """Draw a panel's chart or table, with its caption."""
    if isinstance(made := _made(panel), pd.DataFrame):
        pieces.show_table(made, slug(panel.title, "table") if with_download else None)
    else:
        st.vega_lite_chart(spec=dict(made), width="stretch")
    if panel.caption:
        st.caption(pieces.plain(panel.caption))


def show_findings(story: Story) -> None:
    if story.findings:
        with pieces.panel("What to watch"):
            st.html(piece("findings", dict.fromkeys(story.findings)))


def show_evidence(story: Story) -> None:
    show_findings(story)
    for row in filter(None, story.rows):
        for column, panel in zip(st.columns(len(row)), row, strict=True):
            with column, pieces.panel(panel.title):
                show_panel(panel)
    pieces.show_assumptions(story.assumptions)

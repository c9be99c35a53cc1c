"""The pieces that every page is built from."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import pandas as pd
import streamlit as st

from dashboard.shell.access import read_only
from dashboard.shell.memory import cached_by_result
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import Results
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding
from geoflux.core.settings import with_labels
from geoflux.core.summary import JsonObject
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz.cards import Card
from geoflux.viz.charts import Chart
from geoflux.viz.html import piece

_MOST_ERRORS_UNFOLDED = 2
_NOTHING_TO_SHOW = "There is nothing to show here yet, and this app is read-only."


def plain(text: str) -> str:
    """Escape text for Markdown. Zero-width spaces keep addresses from becoming links."""
    text = re.sub(r"(://|www|@|:(?=\w+[:\[/]))", "\\1\u200b", text)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", text)


def show_error(error: InputError) -> None:
    message = with_labels(str(error))
    st.error(
        plain(message[:1].upper() + message[1:] if " " in message.split(".")[0] else message),
        icon=":material/error:",
    )


def show_failures(results: Results) -> None:
    """Show why analyses have no result, folded away if there are many."""
    errors = [InputError(why) for _, why in results.failures]
    if len(errors) > _MOST_ERRORS_UNFOLDED:
        title = f"{len(errors)} analyses have no result, and are left out"
        with st.expander(title, icon=":material/error:"):
            show_lines(map(str, errors))
    else:
        for error in errors:
            show_error(error)


def show_cautions(findings: Iterable[Finding]) -> None:
    for finding in findings:
        st.warning(plain(with_labels(finding.text)), icon=":material/warning:")


@contextmanager
def errors_shown() -> Iterator[None]:
    """Show a user's error, and carry on with the page after the block."""
    try:
        yield
    except InputError as error:
        show_error(error)


def heading(place: Campaign | str, answer: str, detail: str = "", simulated: bool = False) -> None:
    if isinstance(place, Campaign):
        simulated, place = simulated or place.config.site.simulated, place.config.site.name
    st.html(piece("heading", place, simulated, answer, detail))


def show_cards(cards: Sequence[Card]) -> None:
    st.html(piece("cards", cards))


def show_lines(lines: Iterable[str]) -> None:
    st.html(piece("lines", list(lines)))


def show_assumptions(assumptions: Sequence[str]) -> None:
    with st.expander(f"What was assumed ({len(assumptions)})", icon=":material/checklist:"):
        show_lines(assumptions)


@contextmanager
def panel(title: str, hint: str | None = None) -> Iterator[None]:
    with st.container(border=True, height="stretch"):
        st.subheader(title, help=hint, anchor=False)
        yield


@cached_by_result(96)
def specification(build: Callable[..., Chart], *values: Any, **named: Any) -> JsonObject:
    """Return a chart's Vega-Lite specification, cached since it is slower to build than to draw."""
    return build(*values, **named).to_dict(validate=False)


def show_chart(build: Callable[..., Chart], *values: Any, **named: Any) -> None:
    st.vega_lite_chart(spec=dict(specification(build, *values, **named)), width="stretch")


def download(
    label: str, name: str, content: Callable[[], bytes | str], primary: bool = False
) -> None:
    """Offer a file that is made only when the button is pressed."""
    kind: Literal["primary", "secondary"] = "primary" if primary else "secondary"
    st.download_button(
        label,
        content,
        name,
        on_click="ignore",
        icon=":material/download:",
        key=f"download-{name}",
        type=kind,
    )


def show_table(table: pd.DataFrame, name: str | None = None) -> None:
    """Show a table, and offer it as a file if it has a ``name``."""
    # Streamlit fits a column to its typical cell, which clips a lone sentence among blanks.
    notes = {
        name: st.column_config.TextColumn(width="large")
        for name, cells in table.select_dtypes("str").items()
        if (cells == "").any() and cells.str.len().max() > 30
    }
    st.dataframe(table, hide_index=True, width="stretch", placeholder="", column_config=notes)
    if name is None:
        return
    st.download_button(
        "Download CSV", lambda: csv_bytes(table), f"{name}.csv", on_click="ignore", type="tertiary",
        icon=":material/download:", key=f"table-{name}",
    )  # fmt: skip


def empty_page(title: str, advice: str) -> None:
    """Say what a page lacks, and what to do about it unless the visitor can do nothing."""
    st.header(title, anchor=False)
    st.info(_NOTHING_TO_SHOW if read_only() else advice, icon=":material/lightbulb:")

"""The table of a campaign's analyses, and what can be done with each."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from dashboard.routes.campaign.files import add_file_form, files_form
from dashboard.shell.access import read_only
from dashboard.shell.actions import action_button
from dashboard.shell.drafts import entry_draft
from dashboard.shell.navigation import script
from dashboard.shell.results import headline_of, state_of, summary_of
from dashboard.shell.saving import apply_edit, offer_draft
from dashboard.shell.workspace import choose_next
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of
from dashboard.widgets.entry_form import entry_form, note_sharing
from dashboard.widgets.forms import folded
from geoflux.campaign.editing import (
    as_kind,
    change_kind,
    delete_entry,
    files_of,
    include,
    leave_out,
    save_entry,
)
from geoflux.campaign.flown import FlownEntry
from geoflux.campaign.folder import Campaign
from geoflux.campaign.listing import Row, rows_of, rows_table
from geoflux.campaign.results import Results
from geoflux.campaign.schema import Entry, all_tables, home_of
from geoflux.core.errors import InputError
from geoflux.core.summary import Summary
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz.overview import Headline, trend_chart

_MOST_WARNINGS = 3
_CHART_HEIGHT = 170


def show_analyses(results: Results) -> None:
    campaign = results.campaign
    if not campaign.all_entries:
        if read_only():
            st.info("Nothing has been measured here yet.", icon=":material/lightbulb:")
        else:
            advice = "Add a first flight, or draw the site on the next tab."
            st.info(advice, icon=":material/lightbulb:")
            st.page_link(script("add_data"), label="Add data", icon=":material/upload_file:")
        return
    rows = rows_of(campaign, _outcomes(results))
    with st.container():
        _show_headline(_headline(results))
        doubtful = [row for row in rows if row.problems and row.cards and not row.left_out]
        for row in doubtful[:_MOST_WARNINGS]:
            _show_doubts(campaign, row)
    key = f"chosen-entry-{campaign.folder}"
    _show_table(rows_table(rows), key)
    if not read_only():
        with st.container(border=True):
            if chosen := _choose(rows, key):
                _edit(campaign, chosen)


def _show_doubts(campaign: Campaign, row: Row) -> None:
    entry, line = row.entry, st.container(horizontal=True, vertical_alignment="center")
    warning = f"{entry.title}: {' '.join(row.problems)} It counts until it is left out."
    line.warning(pieces.plain(warning), icon=":material/warning:")
    if not read_only() and action_button("It belongs here", entry, row.doubts, draw=line.button):
        accepted = entry.changed(accepted=(*entry.accepted, *row.doubts))
        apply_edit(campaign, lambda target: save_entry(target, entry, accepted), "Accepted.")


def _outcomes(results: Results) -> dict[str, Summary | str]:
    outcomes: dict[str, Summary | str] = {entry.id: one for entry, one in results.summaries}
    outcomes |= {entry.id: why for entry, why in results.failures}
    with st.spinner("Working out what is left out…"):
        for entry, _ in results.campaign.left_out:
            try:
                outcomes[entry.id] = summary_of(results.campaign, entry)
            except InputError as error:
                outcomes[entry.id] = str(error)
    return outcomes


def _headline(results: Results) -> Headline | None:
    """Return the headline, or None if it fails, so that its cause can still be mended here."""
    try:
        current = current_of(results)
        found = headline_of(state_of(results.campaign), results) if results.summaries else None
    except InputError:
        return None
    if found and current:
        return replace(found, card=replace(found.card, label=f"{found.card.label}, current figure"))
    return found


def _show_headline(found: Headline | None) -> None:
    if found is None:
        return
    left, right = st.columns([2, 3], vertical_alignment="center")
    with left:
        pieces.show_cards([found.card])
    if found.trend:
        with right:
            st.caption(pieces.plain(f"Over time, in {found.card.unit}, with 95 % ranges"))
            chart = pieces.specification(trend_chart, found.trend, found.card.unit)
            st.vega_lite_chart(spec=chart | {"height": _CHART_HEIGHT}, width="stretch")


def _show_table(table: pd.DataFrame, choice_key: str) -> None:
    def choose() -> None:
        for place, _ in st.session_state["entries"]["selection"]["cells"]:
            st.session_state[choice_key] = table.index[place]

    faded = table["Counts"].to_numpy() == "No"
    styled = table.reset_index(drop=True).style.apply(
        lambda _: ["color: #8793a0" if fade else "" for fade in faded]
    )
    st.dataframe(
        styled,
        hide_index=True,
        key="entries",
        on_select=choose,
        selection_mode="single-cell",
        column_config={"Note": st.column_config.TextColumn(width="large")},
    )
    st.download_button(
        "Download CSV", lambda: csv_bytes(table), "measurements.csv", on_click="ignore",
        type="tertiary", icon=":material/download:",
    )  # fmt: skip


def _choose(rows: Sequence[Row], key: str) -> Row | None:
    by_id, titles = {row.entry.id: row for row in rows}, [row.entry.title for row in rows]
    labels = {
        id_: f"{title} ({id_})" if titles.count(title) > 1 else title
        for id_, title in zip(by_id, titles, strict=True)
    }
    # When the chosen one is gone, no other takes its place under the buttons.
    chosen = st.session_state.get(key, rows[0].entry.id)
    st.session_state[key] = chosen if chosen in by_id else None
    chosen = st.selectbox(
        "Change",
        list(by_id),
        None,
        lambda id_: labels.get(id_, id_),
        key,
        "Or click its line in the table.",
        placeholder="Choose a measurement",
        width=420,
        persist_state="session",
    )
    return by_id.get(chosen or "")


def _edit(campaign: Campaign, row: Row) -> None:
    entry = row.entry
    with st.container():
        for problem in row.problems if not row.cards else ():
            pieces.show_error(InputError(problem))
        _offer_actions(campaign, row)
    draft = entry_draft(campaign, entry, "listing")
    name = st.text_input(
        "Name", draft.start.name, key=f"{draft.key}-name", placeholder=entry.id, width=420
    )
    values: dict[str, object] = {"name": name.strip()}
    panel, is_open = folded("Place and settings", ":material/tune:", draft)
    if is_open:
        with panel:
            values |= entry_form(draft)
            _offer_other_kinds(campaign, entry)
    if files_of(entry):
        values["files"] = files_form(draft)
        add_file_form(campaign, entry)
    note_sharing(campaign, entry)
    offer_draft(draft, **values)


def _offer_other_kinds(campaign: Campaign, entry: Entry) -> None:
    """Offer to make a flight a survey, and the like, where the campaign could hold one."""
    if not isinstance(entry, FlownEntry):
        return
    config, buttons = (
        campaign.config.with_entries(campaign.all_entries),
        st.container(horizontal=True),
    )
    for kind in (table.kind for table in all_tables()):
        if not issubclass(kind, FlownEntry) or kind is type(entry):
            continue
        try:
            as_kind(config, entry, kind)
        except InputError:
            continue
        hint = f"It keeps its files, its corrections and the settings that a {kind.noun} has too."
        if action_button(f"Make it a {kind.noun}", entry, draw=buttons.button, help=hint):
            change = partial(change_kind, entry=entry, kind=kind)
            apply_edit(campaign, change, f"It is now a {kind.noun}.")


def _offer_actions(campaign: Campaign, row: Row) -> None:
    entry, key = row.entry, f"{campaign.folder}-{row.entry.id}"
    buttons = st.container(horizontal=True, vertical_alignment="bottom")
    if row.left_out:
        st.caption(pieces.plain(f"Left out: {row.left_out}"))
        if action_button(
            "Include again",
            entry,
            draw=buttons.button,
            icon=":material/add_task:",
            disabled=not entry.left_out,
        ):
            apply_edit(campaign, lambda target: include(target, entry), "It counts again.")
    else:
        reason = buttons.text_input(
            "Reason to leave it out",
            key=f"{key}-reason",
            placeholder="The report lists it",
            width=420,
            persist_state="session",
        )
        if action_button("Leave out", entry, draw=buttons.button, icon=":material/block:"):
            apply_edit(campaign, lambda target: leave_out(target, entry, reason), "Left out.")
    if action_button(
        "Delete",
        entry,
        draw=buttons.button,
        icon=":material/delete:",
        help="It goes to the bin, with its files.",
    ):
        apply_edit(campaign, lambda target: delete_entry(target, entry), "Moved to the bin.")
    page = home_of(type(entry))[0].page
    if page and not row.left_out and buttons.button("Show", icon=f":material/{page.icon}:"):
        choose_next(campaign, **{entry.noun: entry.id})
        st.switch_page(script(page.route))

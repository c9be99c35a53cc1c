"""The forms that record a site's history: its leaks, its interventions and its rounds."""

import datetime as dt
from itertools import pairwise
from typing import Any

import streamlit as st

from dashboard.shell.actions import action_button
from dashboard.shell.drafts import Draft, table_draft
from dashboard.shell.saving import apply_edit, blank_key, checking, offer_draft
from dashboard.shell.waiting import kept
from geoflux.analyses.timeline import editing
from geoflux.analyses.timeline.entry import timeline_settings
from geoflux.analyses.timeline.result import Timeline
from geoflux.analyses.timeline.settings import Intervention, TimelineSettings
from geoflux.analyses.timeline.summary import TrackedLeak
from geoflux.analyses.timeline.views import figures, tables
from geoflux.campaign.folder import Campaign
from geoflux.core.errors import InputError
from geoflux.core.settings import settings_of

_FIRST_DAY, _LAST_DAY = dt.date(1970, 1, 1), dt.date(2100, 1, 1)  # of the calendar
_TIME_HINT = "It matters only if you also measured on that day."


def _draft(campaign: Campaign, form: str) -> Draft[TimelineSettings]:
    return table_draft(campaign, "timeline", timeline_settings(campaign.config), form)


def _given(day: dt.date | None) -> dt.date:
    if day is None:
        raise InputError("Choose the day on which it was done.")
    return day


def _when(key: str, label: str, start: Intervention | None = None) -> dict[str, Any]:
    day = st.date_input(
        label, start.day if start else None, _FIRST_DAY, _LAST_DAY, format="YYYY-MM-DD",
        **kept(f"{key}-day"),
    )  # fmt: skip
    time = st.time_input(
        "Time (UTC, optional)", start.time if start else None, help=_TIME_HINT,
        **kept(f"{key}-time"),
    )  # fmt: skip
    return {"day": day, "time": time}


def _intervention_controls(key: str, start: Intervention | None = None) -> dict[str, Any]:
    declared = settings_of(Intervention)
    kinds = declared["kind"].choices
    with st.container(horizontal=True):
        kind = st.selectbox(
            declared["kind"].title,
            kinds,
            kinds.index(start.kind) if start else 0,
            str.capitalize,
            **kept(f"{key}-kind"),
        )
        values = {"kind": kind, **_when(key, "Day", start)}
        for name in ("latitude", "longitude"):
            values[name] = st.number_input(
                declared[name].title,
                value=getattr(start, name, None),
                step=0.0001,
                format="%.6f",
                placeholder="Optional",
                help=declared[name].declared.help or None,
                **kept(f"{key}-{name}"),
            )
    note = st.text_input("Note", start.note if start else "", **kept(f"{key}-note"))
    return values | {"note": note}


def new_intervention_form(campaign: Campaign) -> None:
    name = "new-intervention"
    values = _intervention_controls(blank_key(name))

    def add(target: Campaign) -> None:
        _given(values["day"])
        editing.add_intervention(target, Intervention.checked(**values))

    if action_button("Record it", icon=":material/add:"):
        apply_edit(campaign, add, "Recorded.", name)


def intervention_form(campaign: Campaign, timeline: Timeline) -> None:
    # One that was written by hand has no id, and is known by all that it holds.
    by_key = {one.id or repr(one): one for one in reversed(timeline.interventions)}
    titles = {
        key: f"{number}. {one.kind.capitalize()}, {figures.day_words(one.day)}"
        for number, (key, one) in zip(range(len(by_key), 0, -1), by_key.items(), strict=True)
    }
    key = st.selectbox("Intervention", list(titles), format_func=titles.__getitem__, width=420)
    draft = _draft(campaign, f"intervention {key}")
    if key not in (one.id or repr(one) for one in draft.base.interventions):
        draft.restart(draft.saved)
    place = [one.id or repr(one) for one in draft.base.interventions].index(key)
    listed, start = list(draft.mine.interventions), draft.start.interventions[place]
    values = _intervention_controls(draft.key, start)
    with checking(draft):
        _given(values["day"])
        listed[place] = start.changed(**values)
    offer_draft(draft, interventions=listed)
    if action_button("Remove it", by_key[key], icon=":material/delete:"):
        chosen = by_key[key]
        apply_edit(campaign, lambda target: editing.delete_intervention(target, chosen), "Removed.")


def leak_forms(campaign: Campaign, timeline: Timeline) -> None:
    leaks = {leak.number: leak for leak in tables.ranked(timeline)}
    titles = [leak.title for leak in leaks.values()]
    labels = {
        number: leak.title + f" ({number})" * (titles.count(leak.title) > 1)
        for number, leak in leaks.items()
    }
    # Its options change with a new name, so the choice is kept beside the control.
    choice = f"leak-{campaign.folder}"
    usual = list(leaks).index(last) if (last := st.session_state.get(choice)) in leaks else 0
    st.session_state[choice] = number = st.selectbox(
        "Leak", list(leaks), usual, labels.__getitem__, f"{choice}-{hash(str(labels))}", width=420
    )
    left, right = st.columns(2, gap="large")
    with left:
        _describe(campaign, leaks[number])
    with right:
        _offer_repair(campaign, leaks[number])


def _describe(campaign: Campaign, leak: TrackedLeak) -> None:
    draft = _draft(campaign, f"leak at {leak.latitude}, {leak.longitude}")
    start = editing.note_of(draft.start, leak)
    name = st.text_input("Its name", start.name, key=f"{draft.key}-name", placeholder=leak.title)
    note = st.text_input("A note on it", start.note, key=f"{draft.key}-note")
    offer_draft(draft, leaks=editing.described(draft.base, leak, name, note))


def _offer_repair(campaign: Campaign, leak: TrackedLeak) -> None:
    name = f"repair at {leak.latitude}, {leak.longitude}"
    key = blank_key(name)
    with st.container(horizontal=True):
        when = _when(key, "Repaired on")
    note = st.text_input("What was done to it", **kept(f"{key}-note"))

    def mark(target: Campaign) -> None:
        editing.mark_repaired(target, leak, _given(when["day"]), when["time"], note.strip())

    hint = "This records an intervention. The next round confirms or contradicts it."
    if action_button("Mark as repaired", name, icon=":material/build:", help=hint):
        apply_edit(campaign, mark, "Marked as repaired.", name)


def round_forms(campaign: Campaign, timeline: Timeline) -> None:
    left, right = st.columns(2, gap="large")
    starts = {one.id: (found, one) for found in timeline.rounds for one in found.members[1:]}
    with left:
        first = st.selectbox(
            "Start a new round with",
            list(starts),
            None,
            lambda id_: f"{starts[id_][1].title} ({starts[id_][1].start:%Y-%m-%d %H:%M})",
            placeholder="A flight or a survey",
        )
        if (
            action_button("Split", first, icon=":material/call_split:", disabled=not first)
            and first
        ):
            found = starts[first][0]
            apply_edit(campaign, lambda target: editing.split_round(target, found, first), "Split.")
    titled = zip(figures.round_titles(timeline.rounds), timeline.rounds, strict=True)
    pairs = {f"{one[0]} and {other[0]}": (one[1], other[1]) for one, other in pairwise(titled)}
    with right:
        both = st.selectbox("Make one round of", list(pairs), None, placeholder="Two rounds")
        if action_button("Join", both, icon=":material/call_merge:", disabled=not both) and both:
            apply_edit(
                campaign, lambda target: editing.join_rounds(target, *pairs[both]), "Joined."
            )

"""Ask what is open about a file, showing what each answer would give."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from dashboard.shell.waiting import kept
from dashboard.shell.workspace import open_now
from dashboard.widgets.pieces import plain, show_error
from dashboard.widgets.profiles import note_answered, offered_profile
from dashboard.widgets.reading import show_rivals
from geoflux.campaign.belonging import site_places
from geoflux.core.errors import AmbiguousInputError, InputError
from geoflux.core.settings import with_labels
from geoflux.io.tables.options import ReadOptions
from geoflux.io.tables.positions import position_question
from geoflux.io.tables.quantities import QUANTITIES
from geoflux.io.tables.questions import Answer, Question
from geoflux.io.tables.raw import RawTable
from geoflux.io.tables.table import Table
from geoflux.io.tables.units import unit_symbols
from geoflux.io.tables.zones import zone_answer

Read = Callable[[ReadOptions], Table]
_QUESTION_WIDTH = 500


def answered(
    key: str, cells: RawTable, options: ReadOptions, read: Read
) -> tuple[ReadOptions, Table] | None:
    """Offer a profile, and ask each question in turn. Return None until the file can be read.

    An answered question stays on the page, and those after it follow from its answer.
    """
    options = options.changed(profile=offered_profile(key, cells)).resolved()
    asked: set[str] = set()
    row = None
    while True:
        try:
            table = read(options)
        except AmbiguousInputError as error:
            subject = str(list(error.choices))
            if subject in asked or not error.choices:
                show_error(error)
                return None
            answer = _ask_to_go_on(f"{key}-question-{subject}", error, cells, options, read)
            if answer is None:
                return None
        except InputError as error:
            show_error(error)
            return None
        else:
            waiting = {f"{one.code} {one.prompt}": one for one in _questions(table, options)}
            subject = next((one for one in waiting if one not in asked), "")
            if not subject:
                return options, table
            row = row or st.container(horizontal=True)
            with row.container(border=True, width=_QUESTION_WIDTH, height="stretch"):
                answer = _ask(f"{key}-question-{subject}", waiting[subject])
        asked.add(subject)
        if answer:
            note_answered(key)
            options = options.answered(answer.options)


def _questions(table: Table, options: ReadOptions) -> list[Question]:
    questions = [_with_own_zone(one, table) for one in table.questions]
    if (campaign := open_now()) and not options.columns.get("latitude"):
        questions += filter(None, [position_question(table, site_places(campaign, ()))])
    return questions


def _with_own_zone(question: Question, table: Table) -> Question:
    """Offer the browser's zone too, which unlike an offset follows the summer time."""
    zone = st.context.timezone
    if question.code != "zone_assumed" or not zone or zone.removeprefix("Etc/") in ("UTC", "GMT"):
        return question
    try:
        own = zone_answer(zone, table.data["time"].iloc[0].tz_localize(None))
    except InputError:
        return question
    return replace(question, answers=[question.answers[0], own, *question.answers[1:]])


def _ask(key: str, question: Question) -> Answer | None:
    first, *others = question.answers
    icon = "" if question.severity == "note" else ":orange[:material/warning:] "
    hint = "For any other zone, use “Correct a column, unit or clock”."
    return _choose(
        key,
        f"{icon}**{plain(question.prompt)}**",
        [replace(first, effect=f"{first.effect} (taken until you answer)"), *others],
        hint if question.code == "zone_assumed" else None,
    )


def _ask_to_go_on(
    key: str, error: AmbiguousInputError, cells: RawTable, options: ReadOptions, read: Read
) -> Answer | None:
    st.warning(plain(with_labels(str(error))), icon=":material/help:")
    show_rivals(key, cells, error.choices)
    answers = [
        Answer(label, chosen, _effect(chosen, options, read))
        for label, chosen in error.choices.items()
    ]
    return _choose(key, "Which is right?", answers)


def _effect(chosen: Mapping[str, Any], options: ReadOptions, read: Read) -> str:
    """Read the file with an answer, and say what that gives. Another question may hide it."""
    try:
        data = read(options.answered(chosen)).data
    except InputError:
        return ""
    for quantity in (QUANTITIES[name] for name in chosen.get("columns", {}) if name in QUANTITIES):
        if quantity.column in data:
            low, high = data[quantity.column].agg(["min", "max"])
            return f"{low:,.5g} to {high:,.5g} {unit_symbols(quantity.dimension)[0]}"
    first, last = data["time"].iloc[[0, -1]]
    return f"a record from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} UTC"


def _choose(
    key: str, label: str, answers: Sequence[Answer], hint: str | None = None
) -> Answer | None:
    by_label = {answer.label: answer for answer in answers}
    captions = [plain(one.effect[:1].upper() + one.effect[1:]) for one in by_label.values()]
    chosen = st.radio(label, list(by_label), None, plain, help=hint, captions=captions, **kept(key))
    return None if chosen is None else by_label[chosen]

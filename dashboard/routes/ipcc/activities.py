"""The controls for what a site does: a sector first, and then its factors or its model."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from dashboard.routes.ipcc.landfill import landfill_form
from dashboard.shell.saving import IncompleteError
from dashboard.widgets.pieces import plain
from geoflux.analyses.inventory.method.factors import Factor, library
from geoflux.analyses.inventory.method.search import search
from geoflux.analyses.inventory.settings import ActivityEntry, Inventory
from geoflux.core.errors import InputError
from geoflux.core.gases import GASES
from geoflux.core.typed_numbers import TYPED_NUMBER, number_doubt

_LANDFILL = "Landfill"
_FIRST_SECTORS = (_LANDFILL, "Oil and gas", "Coal mining", "Waste and wastewater", "Livestock")
_EXAMPLES = {
    "t": "250 t/h", "kg": "800 kg/day", "TJ": "40 MW", "million m3": "2 million m3/day",
    "1000 m3": "5000 bbl/day", "head yr": "400 head", "well yr": "12 wells", "km yr": "80 km",
    "ha yr": "40 ha", "ha day": "40 ha", "person day": "50000 people",
}  # fmt: skip


def factor_title(factor: Factor) -> str:
    """Return a title for a list. Only the library's names are known to differ, so others get ids."""
    if library().get(factor.id) != factor:
        return f"{factor.id} · {factor.name}" if factor.name else factor.id
    # The list's own filter sees only the titles.
    name = factor.name.replace("cattle", "cattle (cows)")
    doubt = ", unconfirmed" if factor.status == "unconfirmed" else ""
    return f"{name}, {GASES[factor.gas].formula}, {factor.edition}{doubt}"


def activities_form(saved: Inventory, factors: Mapping[str, Factor], key: str) -> dict[str, object]:
    """Ask for the activities and the landfill. A row keeps its place until the form is reset."""
    first: list[ActivityEntry | str] = [_LANDFILL] if saved.landfill else []
    starts = st.session_state.setdefault(f"{key}-rows", [*first, *saved.activities] or [""])
    sectors = list(dict.fromkeys([*_FIRST_SECTORS, *(one.sector for one in factors.values())]))
    activities, landfill_place = [], None
    for number, start in enumerate(starts):
        row, entry = f"{key}-{number}", start if isinstance(start, ActivityEntry) else None
        known = [factors[name] for name in entry.factors if name in factors] if entry else []
        usual = known[0].sector if known else start
        with st.container(border=True):
            places = st.columns([1, 1, 2])
            sector = places[0].selectbox(
                "Sector",
                sectors,
                sectors.index(usual) if usual in sectors else None,
                key=f"{row}-sector",
                placeholder="Choose a sector",
                persist_state="session",
            )
            if sector != _LANDFILL:
                activities += _activity(places[1:], entry, sector, factors, row)
            elif landfill_place is None:
                landfill_place = st.container()
            else:
                st.caption("A campaign has one landfill. Add this waste to its table above.")
    if st.button("Another activity", icon=":material/add:"):
        starts.append("")
        st.rerun()
    values: dict[str, object] = {"activities": activities}
    if landfill_place is not None:
        with landfill_place:
            values["landfill"] = landfill_form(saved.landfill, f"{key}-landfill")
    if not all(one["amount"] and one["factors"] for one in activities):
        raise IncompleteError("Each activity needs a factor and an amount. Give both, or clear it.")
    return values


def _doubt(number: str) -> str | None:
    try:
        return number_doubt(number)
    except InputError:  # The inventory's own check names it.
        return None


def _activity(
    places: Sequence[Any],
    start: ActivityEntry | None,
    sector: str | None,
    factors: Mapping[str, Factor],
    key: str,
) -> list[dict[str, object]]:
    """Ask for one activity, and return it unless it is blank."""
    query = places[0].text_input(
        "Search", key=f"{key}-search", placeholder="cow, well, peat", persist_state="session"
    )
    name = places[1].text_input(
        "Activity",
        start.name if start else "",
        key=f"{key}-name",
        placeholder="What you call it",
        persist_state="session",
    )
    everywhere = search(query, factors.values())
    offered = [one for one in everywhere if one.sector == sector] or everywhere
    usual = [one for one in start.factors if one in factors] if start else []
    held = [one for one in st.session_state.get(f"{key}-held", usual) if one in factors]
    left, right = st.columns([3, 1])
    chosen = left.multiselect(
        "Factors",
        list(dict.fromkeys([*held, *(one.id for one in offered)])),
        held,
        lambda one: factor_title(factors[one]),
        key=f"{key}-factors",
        help="Editions of one factor are shown side by side. Different factors add up.",
        placeholder=f"Choose from {len(offered)}" if offered else "None has those words",
        wrap=True,
        filter_mode="contains",
        select_all=False,
        persist_state="session",
    )
    st.session_state[f"{key}-held"] = chosen
    first = factors[chosen[0]] if chosen else None
    amount = right.text_input(
        "Amount",
        start.amount if start else "",
        key=f"{key}-amount",
        placeholder=_EXAMPLES.get(first.per if first else "", "255.6 t/h, 400 head, 12 ha"),
        persist_state="session",
    )
    if "landf" in query.lower():
        st.caption("A landfill has a model in place of a factor. Choose the sector Landfill.")
    if first and not amount:
        st.caption(plain(f"Now give the amount: {first.activity or first.per}."))
    if (number := re.match(TYPED_NUMBER, amount.strip())) and (doubt := _doubt(number[0])):
        st.caption(plain(doubt))
    if amount and not chosen:
        st.caption("This activity counts once it has a factor.")
    return [{"name": name, "amount": amount, "factors": chosen}] if amount or chosen or name else []

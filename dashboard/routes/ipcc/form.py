"""The controls for a site's inventory."""

from collections.abc import Mapping, Sequence

import streamlit as st

from dashboard.routes.ipcc.activities import activities_form, factor_title
from dashboard.routes.ipcc.tables import edited_rows, number_column
from dashboard.widgets.forms import Form
from dashboard.widgets.pieces import show_table
from geoflux.analyses.inventory.method.factors import Factor, library
from geoflux.analyses.inventory.method.gwp import GWP_CHOICES, gwp_label
from geoflux.analyses.inventory.settings import Inventory
from geoflux.analyses.inventory.views.tables import factors_table
from geoflux.core.gases import GASES
from geoflux.core.settings import settings_of

_GAS = st.column_config.SelectboxColumn(
    "Gas",
    options=["ch4", "co2", "n2o"],
    required=True,
    default="ch4",
    format_func=lambda gas: GASES[str(gas)].formula,
)
_ESTIMATE_COLUMNS = {
    "name": st.column_config.TextColumn("Name", required=True),
    "gas": _GAS,
    "rate_kg_h": number_column("Rate (kg/h)", required=True),
    "plus_minus_kg_h": number_column("± (kg/h)"),
    "published": st.column_config.CheckboxColumn("Published", default=False),
    "credit": st.column_config.TextColumn("Credit"),
}
_FACTOR_COLUMNS = {
    "id": st.column_config.TextColumn("Short name", required=True),
    "gas": _GAS,
    "value": number_column("Value", required=True),
    "mass_unit": st.column_config.SelectboxColumn(
        "In", options=["g", "kg", "t", "Gg"], required=True
    ),
    "per": st.column_config.TextColumn("Per", required=True, help="t, TJ, m3, head yr, ha yr, …"),
    "low": number_column("Low"),
    "high": number_column("High"),
}


def inventory_form(
    saved: Inventory, key: str, features: Sequence[str], maps: Mapping[str, str]
) -> Inventory:
    """Ask for the inventory. ``maps`` are the titles of the campaign's emission maps, by id."""
    rows = st.container()
    listing = st.expander("The site's sources, to reconcile with the measurement")
    with st.expander("Warming potential, other estimates and your own factors"):
        values = _warming(saved, key)
        st.caption("Other estimates, such as a material balance or a reported figure")
        values["estimates"] = edited_rows(saved.estimates, _ESTIMATE_COLUMNS, f"{key}-estimates")
        st.caption("Your own factors")
        own = edited_rows(saved.factors, _FACTOR_COLUMNS, f"{key}-factors")
    with st.expander("All the factors, with their sources"):
        show_table(factors_table(library().values()), "factors")
    factors = library(Inventory.checked(factors=own).factors)
    with listing:
        values |= _sources(saved, key, features, factors, maps)
    with rows:
        values |= activities_form(saved, factors, key)
    stated = Inventory.checked(factors=own, **values)
    untouched = saved == Inventory() and stated == Inventory(fossil_methane="by-sector")
    return saved if untouched else stated


def _warming(saved: Inventory, key: str) -> dict[str, object]:
    declared = settings_of(Inventory)["fossil_methane"].declared
    metrics = {one: gwp_label(one) for one in (*GWP_CHOICES, saved.gwp)}
    # A new inventory goes by sector. One that was begun without it keeps its figures.
    start = "by-sector" if saved == Inventory() else saved.fossil_methane
    form, row = Form(key), st.container(horizontal=True)
    more = {"width": 200, "persist_state": "session"}
    gwp = form.choice(row, "Warming potential", saved.gwp, metrics, **more)
    fossil = form.choice(row, declared.label, start, declared.titles, help=declared.help, **more)
    return {"gwp": gwp, "fossil_methane": fossil}


def _sources(
    saved: Inventory,
    key: str,
    features: Sequence[str],
    factors: Mapping[str, Factor],
    maps: Mapping[str, str],
) -> dict[str, object]:
    st.caption(
        "Give each source a rate with half its 95 % range, or an amount with a factor. Tie it to a "
        "feature of the site to set it against that part of an emission map."
    )
    places = dict.fromkeys(["", *features, *(one.feature for one in saved.sources)])
    columns = {
        "name": st.column_config.TextColumn("Source", required=True),
        "gas": _GAS,
        "feature": st.column_config.SelectboxColumn("On the map", options=list(places)),
        "rate_kg_h": number_column("Rate (kg/h)"),
        "plus_minus_kg_h": number_column("± (kg/h)"),
        "amount": st.column_config.TextColumn("Or an amount"),
        "factor": st.column_config.SelectboxColumn(
            "With its factor",
            options=["", *factors],
            format_func=lambda one: factor_title(factors[str(one)]) if one else "",
        ),
    }
    sources = edited_rows(saved.sources, columns, f"{key}-sources")
    chosen = saved.map
    if len(maps) > 1:
        titles: dict[str | None, str] = {None: "The latest"}
        titles.update(maps.items())
        titles.setdefault(saved.map, "The latest, as the saved one is gone")
        chosen = Form(key).choice(
            st, "Emission map", saved.map, titles, width=320, persist_state="session"
        )
    return {"sources": sources, "map": chosen}

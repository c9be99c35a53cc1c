"""Add a flux tower's records, finished or raw."""

import streamlit as st

from dashboard.routes.footprints.fluxes import show_fluxes
from dashboard.widgets import pieces
from dashboard.widgets.adding import save_new
from dashboard.widgets.forms import Form
from dashboard.widgets.intake import path_for, receive, uploads
from geoflux.analyses.annual.entry import BudgetEntry
from geoflux.analyses.annual.reading import BUDGET_QUANTITIES, annual_budget
from geoflux.analyses.annual.settings import AnnualSettings, TowerSite
from geoflux.analyses.annual.views.story import year_cards
from geoflux.analyses.eddy.reading.files import eddy_fluxes
from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.analyses.eddy.settings import EddySettings
from geoflux.analyses.footprints.entry import TowerEntry
from geoflux.analyses.footprints.method.records import TOWER_QUANTITIES
from geoflux.analyses.footprints.method.tower import tower_footprint
from geoflux.analyses.footprints.settings import Tower
from geoflux.analyses.footprints.views import story as shown
from geoflux.io.tables.options import ReadOptions, parse_column_options
from geoflux.io.tables.table import Table, join_tables
from geoflux.io.unpack import Upload


def _tower() -> Tower | None:
    stated = Form("place").row(Tower, list(Tower.model_fields))
    if None in stated.values():
        st.info("Enter where the tower stands, and how high it measures.")
        return None
    return Tower.checked(**stated)


def _preview(table: Table, tower: Tower) -> None:
    result = tower_footprint(table, tower)
    st.caption(shown.tower_detail(result))
    pieces.show_cards(shown.tower_cards(result.summarise()))


def add_tower() -> None:
    hint = "AmeriFlux BASE, FLUXNET, ICOS, EddyPro's full output, or a plain table."
    cards = receive(uploads("Files", "new-tower", hint), TOWER_QUANTITIES)
    if not cards:
        return
    files = [file for file, _ in cards]
    with pieces.panel("The tower"):
        if (tower := _tower()) is None:
            return
        _preview(join_tables([file.table for file in files]), tower)
    entry = TowerEntry.checked(id="tower", files=[file.as_file for file in files], **dict(tower))
    save_new(entry, files, "Tower", "footprints")


@st.cache_resource(max_entries=4, ttl=3600, show_spinner="Working out the fluxes…", show_time=True)
def _fluxes(key: str, _files: list[Upload], _entry: TowerEntry) -> EddyFluxes:
    return eddy_fluxes(_files, _entry.height_m, _entry.eddy, _entry.files[0].read_options)


def add_raw_tower() -> None:
    hint = "Raw 10 or 20 Hz records: Campbell TOA5, TOB1 or TOB3, LI-COR .ghg, or plain tables."
    found = uploads("Files", "new-raw-tower", hint)
    if not found:
        return
    files = {path_for(one): one for one in sorted(found.values(), key=lambda one: one.name)}
    with pieces.panel("The tower"):
        tower, form = _tower(), Form("new-raw")
        first, second, third = st.columns(3)
        eddy = form.settings(
            EddySettings(), lambda one: first if one.declared.group == "Record" else second
        )
        example = "Such as wind_up=Uz; co2=CO2_A:mg/m3"
        named = form.text(third, "Columns", "", "As recognised", help=example) or ""
        options = ReadOptions.checked(
            columns=parse_column_options(filter(str.strip, named.split(";"))),
            timezone=form.text(third, "Time zone", "", "UTC", help="Europe/Zurich, or +01:00"),
        )
        if tower is None:
            return
        listed = [{"path": path, **dict(options)} for path in files]
        entry = TowerEntry.checked(id="tower", files=listed, eddy=eddy, **dict(tower))
        fluxes = _fluxes(f"{list(found)} {entry.model_dump_json()}", list(files.values()), entry)
        show_fluxes(fluxes)
        pieces.show_lines(fluxes.assumptions)
        _preview(fluxes.to_table(), tower)
    save_new(entry, [], "Tower", "footprints", files)


def add_budget() -> None:
    hint = "A year or more of half-hourly fluxes, with their weather and any CO₂ profile."
    cards = receive(uploads("Files", "new-budget", hint), BUDGET_QUANTITIES)
    if not cards:
        return
    files = [file for file, _ in cards]
    with pieces.panel("The tower"):
        place = Form("place").row(TowerSite, list(TowerSite.model_fields))
        settings = Form("new-budget").settings(AnnualSettings())
        if None in place.values():
            st.info("Enter where the tower stands.")
            return
        options = {file.upload.name: file.options for file in files}
        result = annual_budget(
            [file.upload for file in files], TowerSite.checked(**place), settings, options
        )
        pieces.show_cards(year_cards(result.summarise()))
    entry = BudgetEntry.checked(
        id="budget", files=[file.as_file for file in files], settings=settings, **place
    )
    save_new(entry, files, "Budget", "footprints")


KINDS = {"Flux tower": add_tower, "A year of fluxes": add_budget, "Raw turbulence": add_raw_tower}

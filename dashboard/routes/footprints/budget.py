"""The year's budget, below the footprint or by itself."""

from collections.abc import Sequence

import streamlit as st

from dashboard.shell.drafts import entry_draft
from dashboard.shell.results import result_of
from dashboard.shell.saving import offer_draft, require_valid, save_button
from dashboard.shell.workspace import choose_entry
from dashboard.widgets import pieces
from dashboard.widgets.entry_form import entry_form, note_sharing
from dashboard.widgets.forms import Form
from dashboard.widgets.story import show_evidence
from geoflux.analyses.annual.entry import BudgetEntry
from geoflux.analyses.annual.settings import AnnualSettings
from geoflux.analyses.annual.views.story import budget_files, budget_story
from geoflux.analyses.footprints.entry import TowerEntry
from geoflux.campaign.editing import add_with_files
from geoflux.campaign.folder import Campaign
from geoflux.io.atomic import zipped


def show_budget(campaign: Campaign, tower: TowerEntry | None, has_fluxes: bool) -> None:
    """Show a budget of this tower or of none. A tower with fluxes and no budget is offered one."""
    saved, towers = campaign.config.entries(BudgetEntry), campaign.config.entries(TowerEntry)
    entries = [one for one in saved if tower and _reads(one, [tower])]
    if tower and has_fluxes and not entries and tower.eddy is None:
        entries.append(_offered(tower, {one.id for one in campaign.config.analyses}))
    entries += [one for one in saved if not _reads(one, towers)]
    if not entries:
        return
    entry = choose_entry("Budget", entries)
    is_saved = entry in saved
    if tower:
        st.divider()
    answer = st.container()
    with pieces.errors_shown():
        with st.expander("Settings of the budget", icon=":material/tune:"):
            entry = _as_drafted(campaign, entry) if is_saved else _as_tried(campaign, entry)
        result = result_of(campaign, entry)
        story = budget_story(result)
        with answer:
            place, simulated = f"A year's budget: {entry.title}", campaign.config.site.simulated
            pieces.heading(place, story.answer, story.detail, simulated)
            pieces.show_cards(story.cards)
            if not is_saved:
                st.caption(
                    "This budget is not saved, so the report and the comparison leave it out."
                )
                save_button(campaign, True, lambda target: _add(target, entry), repr(entry.files))
        show_evidence(story)
        pieces.download(
            "The budget (CSV, JSON)", "budget.zip", lambda: zipped(budget_files(result))
        )


def _reads(budget: BudgetEntry, towers: Sequence[TowerEntry]) -> bool:
    paths = {file.path for tower in towers for file in tower.files}
    return any(file.path in paths for file in budget.files)


def _as_drafted(campaign: Campaign, entry: BudgetEntry) -> BudgetEntry:
    draft = entry_draft(campaign, entry)
    values = entry_form(draft)
    note_sharing(campaign, entry)
    shown = offer_draft(draft, **values)
    require_valid(draft)
    return shown


def _as_tried(campaign: Campaign, entry: BudgetEntry) -> BudgetEntry:
    form = Form(f"{campaign.folder}-{entry.files[0].path}-budget")
    return entry.changed(settings=form.settings(entry.settings))


def _offered(tower: TowerEntry, taken: set[str]) -> BudgetEntry:
    names = (f"budget-{number}" for number in range(1, len(taken) + 2))
    return BudgetEntry.checked(
        id=next(name for name in names if name not in taken),
        name=tower.title,
        latitude=tower.latitude,
        longitude=tower.longitude,
        files=tower.files,
        settings=AnnualSettings(allow_partial=True),
    )


def _add(campaign: Campaign, entry: BudgetEntry) -> None:
    add_with_files(campaign, entry, {})

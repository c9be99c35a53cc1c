"""Does the inventory figure hold?"""

from collections.abc import Iterator, Sequence

import streamlit as st

from dashboard.routes.ipcc.form import inventory_form
from dashboard.shell.drafts import Drafts, table_draft
from dashboard.shell.results import results_of
from dashboard.shell.saving import checking, offer_draft
from dashboard.shell.workspace import open_now
from dashboard.widgets import pieces
from dashboard.widgets.current import current_of, show_current
from geoflux.analyses.inventory.accounts import accounts
from geoflux.analyses.inventory.entry import inventory_of
from geoflux.analyses.inventory.gathering import gather
from geoflux.analyses.inventory.result import GasAccount
from geoflux.analyses.inventory.settings import Inventory
from geoflux.analyses.inventory.views import charts, comparison, sources, tables
from geoflux.viz import words
from geoflux.viz.html import piece


def side_by_side(found: Sequence[GasAccount]) -> Iterator[GasAccount]:
    """Yield each account inside its own column, two to a row."""
    for first in range(0, len(found), 2):
        pair = found[first : first + 2]
        for column, account in zip(st.columns(len(pair)), pair, strict=True):
            with column:
                yield account


def show_gas(account: GasAccount) -> None:
    hint = "Measured: the 95 % range, shaded. IPCC: the published range, if there is one."
    with pieces.panel(words.gas_label(account.gas), hint):
        if card := comparison.verdict_card(account):
            st.html(piece("verdict", card))
        else:
            st.caption(comparison.no_comparison(account))
        if card or account.estimates or account.series.is_usable:
            pieces.show_chart(charts.comparison_chart, account)
        for credit in comparison.credits(account):
            st.caption(pieces.plain(credit))


def show_sources(account: GasAccount) -> None:
    if account.curve:
        with pieces.panel("The landfill over the years", sources.DECAY_CAPTION):
            pieces.show_cards(sources.landfill_cards(account))
            pieces.show_chart(charts.decay_chart, account)
            with st.expander("Year by year"):
                pieces.show_table(tables.decay_table(account.curve), "landfill")
    if card := sources.reconciliation_card(account):
        with pieces.panel(f"{words.gas_label(account.gas)}, source by source"):
            st.html(piece("verdict", card))
            pieces.show_chart(charts.reconciliation_chart, account)
            pieces.show_table(tables.reconciliation_table(account), f"sources-{account.gas}")
            st.caption(pieces.plain(sources.reconciliation_caption(account)))


campaign = open_now()
measured = None
if campaign:
    drafts = Drafts.of(campaign)
    elsewhere = any(draft.part.table != "inventory" for draft in drafts.unsaved())
    results = results_of(drafts.applied(), saved=False) if elsewhere else results_of(campaign)
    with st.container():
        show_current(current_of(results))
        pieces.show_failures(results)
    measured = gather(results)
if campaign is None or measured is None or not measured.series:
    pieces.empty_page(
        "Measured vs IPCC",
        "There is no measured rate here yet. Open Add data to bring in a flight or a tower.",
    )
    st.stop()

answer = st.container()
draft = table_draft(campaign, "inventory", inventory_of(campaign.config))
with pieces.panel("What the site does"):
    features: list[str] = []
    with pieces.errors_shown():
        features = list(campaign.features())
    with checking(draft):
        maps = {one.id: one.title for one in measured.maps}
        draft.keep(inventory_form(draft.start, draft.key, features, maps))
        found = accounts(measured, draft.shown)
    offer_draft(draft)

with answer:
    if draft.is_invalid:
        found = accounts(measured, Inventory(gwp=draft.shown.gwp))
        sentence = "There is no verdict until the inventory below is complete and valid."
    else:
        sentence = comparison.answer(found)
    pieces.heading(campaign, sentence, comparison.basis_sentence(found))
    pieces.show_cards(comparison.account_cards(found))
    for account in side_by_side([] if draft.is_invalid else found):
        show_gas(account)
    for account in found:
        show_sources(account)
if any(account.editions for account in found):
    with pieces.panel("The figures behind the verdicts"):
        pieces.show_table(tables.editions_table(found), "comparison")
        if len(used := tables.used_factors_table(found)):
            pieces.show_table(used, "factors-used")
usable = [account for account in found if account.series.is_usable]
if repeated := [one for one in usable if sum(each.is_usable for each in one.record) > 1]:
    with pieces.panel("Measurements over time", "The dashed line is the figure that is compared."):
        for account in side_by_side(repeated):
            pieces.show_chart(charts.over_time, account)
if cautions := comparison.account_cautions(found):
    with st.expander(f"All warnings ({len(cautions)})", icon=":material/warning:"):
        st.html(piece("findings", cautions))
left_out = [f"{entry.title} is left out: {why}" for entry, why in campaign.left_out]
pieces.show_assumptions([*left_out, *comparison.account_notes(found)])

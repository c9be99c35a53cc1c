"""The report's section on the inventory."""

from collections.abc import Sequence

from geoflux.analyses.inventory.result import GasAccount
from geoflux.analyses.inventory.views import charts, comparison, sources, tables
from geoflux.analyses.inventory.views.comparison import credits, verdict_text
from geoflux.core.settings import with_labels
from geoflux.viz import words
from geoflux.viz.report.section import Section


def inventory_section(accounts: Sequence[GasAccount]) -> Section:
    compared = any(account.editions for account in accounts)
    section = Section(
        "Measured against IPCC factors" if compared else "Measured emissions",
        comparison.answer(accounts) if compared else comparison.measured_sentence(accounts),
        comparison.basis_sentence(accounts),
        comparison.account_cards(accounts),
    )
    # A snapshot scaled to a year is no figure for a first page.
    if all(account.series.doubt in (None, "unusable") for account in accounts):
        section.headline = comparison.measured_sentence(accounts)
    # The cards give the measurement's reasons, and the inventory's follow at once.
    own = [why for one in accounts if one.latest for why in one.latest.inventory_quality.reasons]
    section.add_findings(own)
    for account in accounts:
        card = comparison.verdict_card(account)
        if card or account.estimates:
            chart = (words.gas_label(account.gas), charts.comparison_chart(account))
            caption = [with_labels(verdict_text(card))] if card else []
            section.add_charts(chart, caption=" ".join([*caption, *credits(account)]))
        verdicts = filter(None, [card, sources.reconciliation_card(account)])
        section.conclusions = [*section.conclusions, *verdicts]
        _add_sources(section, account)
    section.add_findings(one for one in comparison.account_cautions(accounts) if one not in own)
    section.add_table("The editions side by side", tables.editions_table(accounts))
    section.add_table("The factors used", tables.used_factors_table(accounts))
    by_hectare = any(account.series.by_hectare for account in accounts)
    section.add_table(
        "Measurements" if by_hectare else "Flights", tables.measurements_table(accounts)
    )
    section.add_lines("Assumptions", comparison.account_notes(accounts))
    return section


def _add_sources(section: Section, account: GasAccount) -> None:
    if account.curve:
        figures = [with_labels(str(card)) for card in sources.landfill_cards(account)]
        section.add_charts(
            ("The landfill over the years", charts.decay_chart(account)),
            caption=" ".join([*figures, sources.DECAY_CAPTION]),
        )
        section.add_table("Inputs of the landfill model", tables.landfill_inputs_table(account))
        section.add_table("Landfill by year", tables.decay_table(account.curve))
    if card := sources.reconciliation_card(account):
        name = words.gas_label(account.gas)
        section.add_charts(
            (f"{name}, source by source", charts.reconciliation_chart(account)),
            caption=f"{with_labels(verdict_text(card))} {sources.reconciliation_caption(account)}",
        )
        section.add_table(f"Reconciliation: {name}", tables.reconciliation_table(account))
        section.add_table(f"Listed sources: {name}", tables.listed_sources_table(account))

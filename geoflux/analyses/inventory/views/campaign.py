"""The comparison in the report and the tour."""

from collections.abc import Sequence

from geoflux.analyses.inventory.gathering import campaign_accounts
from geoflux.analyses.inventory.views import charts, comparison, sources
from geoflux.analyses.inventory.views.comparison import credits
from geoflux.analyses.inventory.views.report import inventory_section
from geoflux.campaign.results import Results
from geoflux.campaign.views import Views
from geoflux.viz.report.section import Section
from geoflux.viz.tour import Tour


class InventoryViews(Views):
    def overall_section(self, results: Results) -> Section | None:
        found = campaign_accounts(results)
        if any(one.editions or not one.series.by_hectare for one in found):
            return inventory_section(found)
        return None

    def tour(self, results: Results, entries: Sequence[object], tour: Tour) -> None:
        found = campaign_accounts(results)
        for account in found:
            alone, card = (account,), comparison.verdict_card(account)
            sentence, basis = comparison.measured_sentence(alone), comparison.basis_sentence(alone)
            basis += f" {comparison.measured_card(account)}"
            series = account.series
            flown = series.basis == "flights" and series.is_usable and series.year is None
            if card:
                text = " ".join([*card.lines, card.reason, card.note, *credits(account)])
                tour.add_chart(comparison.answer(alone), text, charts.comparison_chart(account))
            elif account.estimates:
                text = " ".join([basis, *credits(account)])
                tour.add_chart(sentence, text, charts.comparison_chart(account))
            elif account is found[0] and flown and series.count > 1:
                tour.add_chart(sentence, basis, charts.over_time(account))
            if account.curve:
                title = "The waste goes on making methane for decades"
                tour.add_chart(title, sources.DECAY_CAPTION, charts.decay_chart(account))
            if card := sources.reconciliation_card(account):
                text = f"{card.reason} {card.note}".strip()
                tour.add_chart(card.lines[0], text, charts.reconciliation_chart(account))


VIEWS = InventoryViews()

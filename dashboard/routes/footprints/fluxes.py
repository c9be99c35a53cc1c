"""The fluxes that were worked out from a tower's raw records."""

from dashboard.widgets import pieces
from geoflux.analyses.eddy.result import EddyFluxes
from geoflux.analyses.eddy.views.cards import mean_flux_card, periods_table


def show_fluxes(fluxes: EddyFluxes) -> None:
    pieces.show_cards([mean_flux_card(fluxes)])
    pieces.show_table(periods_table(fluxes))
    pieces.download("Fluxes, with every column (CSV)", "eddy-fluxes.csv", fluxes.to_csv)

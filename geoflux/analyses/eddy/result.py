"""What eddy covariance returns."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoflux.analyses.eddy.summary import EddySummary
from geoflux.core.summary import Summarised
from geoflux.io.tables.flux_flags import DISCARD
from geoflux.io.tables.table import Table


@dataclass(frozen=True, eq=False)
class EddyFluxes(Summarised):
    """``periods`` has a row for each, stamped with its start, in the standard columns."""

    name: str
    periods: pd.DataFrame = field(repr=False)
    assumptions: tuple[str, ...]

    def to_table(self) -> Table:
        """For footprints, budgets and residence times: without the gas fluxes that are flagged 2."""
        data, notes = self.periods.copy(), self.assumptions
        poor = data["quality_flag"] >= DISCARD
        fluxes = [name for name in ("co2_flux_umol_m2_s", "ch4_flux_umol_m2_s") if name in data]
        if fluxes and poor.any():
            data.loc[poor, fluxes] = np.nan
            notes += (f"Left out the gas fluxes of {poor.sum():,} period(s) that are flagged 2.",)
        return Table(self.name, "Eddy covariance", data, {}, (), notes)

    def to_csv(self) -> str:
        return str(
            self.periods.to_csv(
                index=False,
                float_format="%.6g",
                date_format="%Y-%m-%dT%H:%M:%SZ",
                lineterminator="\n",
            )
        )

    def summarise(self) -> EddySummary:
        return EddySummary(
            periods=self.periods.to_dict("records"), assumptions=list(self.assumptions)
        )

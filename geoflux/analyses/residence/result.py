"""What the residence times of a record come to."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from geoflux.analyses.residence.method import distribution, statistics
from geoflux.analyses.residence.method.venting import Venting
from geoflux.analyses.residence.settings import ResidenceSettings
from geoflux.analyses.residence.summary import (
    FitsSummary,
    GroupStatistics,
    PowerLaw,
    RankTest,
    ResidenceSummary,
    Sector,
    Statistics,
)
from geoflux.core.quality import Finding
from geoflux.core.summary import Result

GROUPINGS = ("array", "leaf", "stability")


@dataclass(frozen=True, eq=False)
class ResidenceTimes(Result):
    """Residence times in the ``records`` that passed the filters. ``dropped`` counts the rest."""

    settings: ResidenceSettings
    records: pd.DataFrame = field(repr=False)
    dropped: dict[str, int]
    venting: Venting
    notes: tuple[Finding, ...]

    @cached_property
    def summary(self) -> Statistics:
        return statistics.describe(self.records["tau_s"])

    @cached_property
    def groups(self) -> dict[str, dict[str, GroupStatistics]]:
        return {
            key: {
                name: statistics.describe_group(rows)
                for name, rows in self.records.groupby(key, sort=key != "array")
            }
            for key in GROUPINGS
        }

    @cached_property
    def tests(self) -> list[RankTest]:
        return [test for key in GROUPINGS for test in statistics.rank_tests(self.records, key)]

    @cached_property
    def power_law(self) -> PowerLaw | None:
        return statistics.power_law(self.records)

    @cached_property
    def sectors(self) -> dict[str, list[Sector]]:
        return {
            name: statistics.sector_quintiles(rows) for name, rows in self.records.groupby("array")
        }

    @cached_property
    def turbulent(self) -> pd.DataFrame:
        """The records that have a u*, with β = h/u*."""
        rows = self.records[self.records["friction_velocity_m_s"] > 0]
        return rows.assign(beta_s=self.settings.canopy_height_m / rows["friction_velocity_m_s"])

    @cached_property
    def friction_m_s(self) -> float | None:
        friction = self.turbulent["friction_velocity_m_s"]
        return float(friction.median()) if len(friction) else None

    @cached_property
    def alpha(self) -> float | None:
        rows = self.turbulent
        if len(rows) < statistics.FEWEST:
            return None
        return distribution.fit_alpha(rows["tau_s"], rows["beta_s"])

    @cached_property
    def unstable_alpha(self) -> float | None:
        """The α of unstable air, with β = 2h/w*."""
        rows = self.turbulent.query("stability == 'unstable' and h_over_l < 0")
        if len(rows) < statistics.FEWEST:
            return None
        beta = distribution.convective_beta_s(
            self.settings.canopy_height_m, rows["friction_velocity_m_s"], rows["h_over_l"]
        )
        return distribution.fit_alpha(rows["tau_s"], beta)

    @cached_property
    def free_fit(self) -> distribution.InverseGamma | None:
        return distribution.fit_freely(self.records["tau_s"].to_numpy())

    @cached_property
    def gerken(self) -> distribution.InverseGamma | None:
        if self.friction_m_s is None:
            return None
        chosen = self.settings
        return distribution.gerken(
            chosen.canopy_height_m, self.friction_m_s, chosen.release_share, chosen.profile_shape
        )

    @property
    def damkohler(self) -> float:
        return float(self.summary["median_s"] / self.settings.lifetime_s)

    @property
    def escaping(self) -> float:
        return float(np.exp(-self.records["tau_s"] / self.settings.lifetime_s).mean())

    def summarise(self) -> ResidenceSummary:
        law = self.power_law
        return ResidenceSummary(
            **self.summary,
            start=self.records["time"].min(),
            end=self.records["time"].max(),
            dropped=self.dropped,
            groups=self.groups,
            tests=self.tests,
            ustar_exponent=law["exponent"] if law else None,
            ustar_exponent_error=law["standard_error"] if law else None,
            friction_velocity_m_s=self.friction_m_s,
            inverse_gamma=FitsSummary(
                alpha=self.alpha,
                unstable_alpha=self.unstable_alpha,
                free=self.free_fit.summarise() if self.free_fit else None,
                gerken=self.gerken.summarise() if self.gerken else None,
            ),
            lifetime_s=self.settings.lifetime_s,
            damkohler=self.damkohler,
            escaping_share=self.escaping,
            sectors=self.sectors,
            evenings=self.venting.evenings,
            venting_events=[event.summarise() for event in self.venting.events],
            **self._evidence(),
        )

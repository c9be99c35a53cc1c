"""A campaign's boxes, profiles and tower, put together."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from geoflux.analyses.forest.method.budget import ForestBudget
from geoflux.analyses.forest.method.statistics import (
    Anova,
    Regression,
    one_way_anova,
    reduced_major_axis,
)
from geoflux.analyses.forest.settings import ForestSettings
from geoflux.analyses.forest.summary import ExchangeSummary
from geoflux.core import sun
from geoflux.core.repeats import Repeat, mean_of_repeats
from geoflux.core.summary import Summarised

# Sun et al. flew at 06-08, 13-15 and 19-21; these take in every hour.
TIMES_OF_DAY = {"morning": (4, 10), "noon": (10, 17), "evening": (17, 22), "night": (22, 28)}


@dataclass(frozen=True, eq=False)
class ForestExchange(Summarised):
    """A row for each profile, and for each box that has one. ``budgets`` are by the box's id."""

    settings: ForestSettings
    profiles: pd.DataFrame = field(repr=False)
    boxes: pd.DataFrame = field(repr=False)
    budgets: dict[str, ForestBudget] = field(repr=False)
    tower_mean_mg_m2_s: float | None
    assumptions: tuple[str, ...]

    @property
    def usable(self) -> pd.DataFrame:
        """The boxes that are not judged unusable, or all of them if none is left."""
        kept = self.boxes[self.boxes["verdict"] != "unusable"]
        return kept if len(kept) else self.boxes

    def net(self, boxes: pd.DataFrame | None = None) -> tuple[float, float, float]:
        """The mean net exchange in mg/(m² s), with its 95 % ends.

        Boxes that share a profile count as one, and systematic errors do not shrink with their number.
        """
        boxes = self.usable if boxes is None else boxes
        columns = ["net_mg_m2_s", "half_width_mg_m2_s", "systematic_mg_m2_s"]
        each = boxes.groupby("profile")[columns].mean().to_numpy().tolist()
        mean = mean_of_repeats(
            [Repeat(net, (net - half, net + half), systematic) for net, half, systematic in each]
        )
        return mean.value, *mean.interval_95

    def pattern(self, *keys: str) -> pd.DataFrame:
        """The net exchange of each group of boxes, such as by season and time of day."""
        rows = [
            (*group, *self.net(boxes), len(boxes))
            for group, boxes in self.usable.groupby(list(keys), sort=False)
        ]
        return pd.DataFrame(rows, columns=[*keys, "net_mg_m2_s", "low", "high", "boxes"])

    @cached_property
    def regressions(self) -> dict[str, dict[str, Regression]]:
        """Drone against tower, for the flux and for u*: overall, by season and by time of day."""
        groups = [
            ("all", self.profiles),
            *self.profiles.groupby("season"),
            *self.profiles.groupby("time_of_day"),
        ]
        order = ["all", *sun.SEASONS, *TIMES_OF_DAY]

        def fits(column: str, through_origin: bool) -> Iterator[tuple[str, Regression]]:
            for name, rows in sorted(groups, key=lambda group: order.index(group[0])):
                if fit := reduced_major_axis(
                    rows[f"tower_{column}"].to_numpy(), rows[column].to_numpy(), through_origin
                ):
                    yield name, fit

        return {
            "flux": dict(fits("flux_umol_m2_s", False)),
            "friction_velocity": dict(fits("friction_velocity_m_s", True)),
        }

    @cached_property
    def compared(self) -> pd.DataFrame:
        """The boxes that had one of another size flown close to them in time."""
        boxes = self.usable
        start, end = (
            boxes[name].to_numpy("datetime64[s]").astype(float) for name in ("start", "end")
        )
        apart = np.maximum(start[:, None] - end, start - end[:, None])
        sizes = boxes["size_m"].to_numpy()
        return boxes[
            ((apart <= 60 * self.settings.together_min) & (sizes[:, None] != sizes)).any(axis=1)
        ]

    @cached_property
    def anova(self) -> dict[str, Anova | None]:
        """Whether the net exchange differs between box sizes, and between seasons."""
        # Boxes that share a profile are not independent, so the seasons are compared by their means.
        by_profile = self.usable.groupby(["profile", "season"], as_index=False)[
            "net_mg_m2_s"
        ].mean()
        return {
            name: one_way_anova(
                [values.to_numpy() for _, values in rows.groupby(key)["net_mg_m2_s"]]
            )
            for name, rows, key in (
                ("box_size", self.compared, "size_m"),
                ("season", by_profile, "season"),
            )
        }

    def summarise(self) -> ExchangeSummary:
        net = self.net() if len(self.boxes) else None
        return ExchangeSummary(
            net_mg_m2_s=net[0] if net else None,
            interval_95_mg_m2_s=net[1:] if net else None,
            tower_mean_mg_m2_s=self.tower_mean_mg_m2_s,
            boxes=[
                row | {"terms_kg_h": self.budgets[row["id"]].terms_kg_h}
                for row in self.boxes.to_dict("records")
            ],
            profiles=self.profiles.to_dict("records"),
            patterns=self.pattern("season", "time_of_day").to_dict("records"),
            regressions=self.regressions,
            anova=self.anova,
            assumptions=list(self.assumptions),
        )

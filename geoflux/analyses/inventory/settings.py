"""What a site does, and the figures to set its measurements against."""

from collections import Counter
from itertools import pairwise
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from geoflux.analyses.inventory.method.activity import Activity
from geoflux.analyses.inventory.method.factors import Factor, find_factor, library
from geoflux.analyses.inventory.method.gwp import DEFAULT_GWP, FossilMethane, warming_potential
from geoflux.core.settings import Options, setting

_ROUNDING = 0.001  # by judgement, how far rounded shares may add up to more than the whole


class ActivityEntry(Options):
    name: str = setting("", "Activity")
    amount: str = setting(..., "Amount", "", "Such as 255.6 t/h, 400 head or 12 ha.")
    factors: tuple[str, ...] = setting(
        ...,
        "Factors",
        "",
        "By id. Editions of one factor are shown side by side, and different factors add up.",
        min_length=1,
    )


class Estimate(Options):
    """A figure from elsewhere, shown beside ours."""

    name: str = setting(..., "Name")
    gas: Literal["ch4", "co2", "n2o"] = setting(..., "Gas")
    rate_kg_h: float = setting(..., "Rate", "kg/h")
    plus_minus_kg_h: float | None = setting(None, "±", "kg/h", ge=0)
    published: bool = setting(False, "Published")
    credit: str = setting("", "Credit")

    @property
    def interval(self) -> tuple[float, float] | None:
        if self.plus_minus_kg_h is None:
            return None
        return self.rate_kg_h - self.plus_minus_kg_h, self.rate_kg_h + self.plus_minus_kg_h


class ListedSource(Options):
    """One line of the operator's bottom-up list: a rate, or an amount with its factor."""

    name: str = setting(..., "Source", min_length=1)
    gas: Literal["ch4", "co2", "n2o"] = setting("ch4", "Gas")
    feature: str = setting("", "On the map", "", "The name of the site's feature where it lies.")
    rate_kg_h: float | None = setting(None, "Rate", "kg/h", ge=0)
    plus_minus_kg_h: float | None = setting(
        None, "±", "kg/h", "Half its 95 % range.", blank="the factor's range, or exact", ge=0
    )
    amount: str = setting("", "Amount", "", "With a factor, in place of a rate.")
    factor: str = setting("", "Factor", "", "By id.")

    @model_validator(mode="after")
    def _has_one_estimate(self) -> Self:
        by_rate = self.rate_kg_h is not None and not (self.amount or self.factor)
        by_factor = self.rate_kg_h is None and self.amount and self.factor
        if not (by_rate or by_factor):
            raise ValueError(f"give '{self.name}' either a rate, or an amount with a factor.")
        return self


class Deposit(Options):
    """One year of a landfill's history."""

    year: int = setting(..., "Year", ge=1850, le=2200)
    waste_t: float = setting(..., "Waste", "t", "Tipped in that year, by wet weight.", lt=1e10)
    recovered_t: float | None = setting(
        None, "Methane recovered", "t", "Flared or used in that year.", blank="the last known share"
    )

    @model_validator(mode="after")
    def _not_negative(self) -> Self:
        for what, tonnes in (("waste", self.waste_t), ("recovered methane", self.recovered_t)):
            if tonnes is not None and tonnes < 0:
                raise ValueError(
                    f"the tonnage of {what} in {self.year} is negative ({tonnes:g} t). "
                    "Correct it, or give 0 for none."
                )
        return self


def _share(label: str) -> Any:
    return setting(0.0, label, "", "Its share of the wet weight.", ge=0, le=1)


class Composition(Options):
    """Shares of the waste. The rest is inert."""

    food: float = _share("Food")
    garden: float = _share("Garden")
    paper: float = _share("Paper")
    wood: float = _share("Wood")
    textiles: float = _share("Textiles")
    nappies: float = _share("Nappies")
    sludge: float = _share("Sludge")

    @model_validator(mode="after")
    def _fits_in_the_whole(self) -> Self:
        total = sum(share for _, share in self)
        if not 0 < total <= 1 + _ROUNDING:
            raise ValueError(
                f"the shares of the waste add up to {100 * total:.0f} %, "
                "but must come to more than 0 and at most 100 %."
            )
        return self


class LandfillSettings(Options):
    """The parameters of the first-order decay model."""

    climate: Literal["temperate-dry", "temperate-wet", "tropical-dry", "tropical-wet"] = setting(
        ...,
        "Climate",
        "",
        "Temperate includes boreal, and tropical has a yearly mean above 20 °C. Wet has more rain "
        "than could evaporate, or in the tropics 1,000 mm a year or more.",
        titles={
            "temperate-dry": "Temperate, dry",
            "temperate-wet": "Temperate, wet",
            "tropical-dry": "Tropical, dry",
            "tropical-wet": "Tropical, wet",
        },
    )
    management: Literal[
        "managed", "semi-aerobic", "unmanaged-deep", "unmanaged-shallow", "unknown"
    ] = setting(
        "managed",
        "Kind of site",
        "",
        "It sets the methane correction factor.",
        titles={
            "managed": "Managed, anaerobic",
            "semi-aerobic": "Managed, semi-aerobic",
            "unmanaged-deep": "Unmanaged, deep",
            "unmanaged-shallow": "Unmanaged, shallow",
            "unknown": "Unknown",
        },
    )
    cover: Literal["none", "oxidising"] = setting(
        "none",
        "Cover",
        "",
        "Soil or compost oxidises a tenth of the methane.",
        titles={"none": "None that oxidises", "oxidising": "Soil or compost"},
    )
    composition: Composition | None = setting(
        None, "Composition", "", "Shares by type of waste.", blank="mixed waste", flag=None
    )
    doc: float | None = setting(
        None,
        "Degradable carbon",
        "",
        "DOC of mixed waste, as a share of its wet weight.",
        blank="0.15",
        step=0.01,
        gt=0,
        le=0.6,
    )
    mcf: float | None = setting(
        None, "Methane correction factor", blank="by the kind of site", step=0.1, gt=0, le=1
    )
    oxidation: float | None = setting(
        None, "Share oxidised", "", "OX.", blank="by the cover", step=0.05, ge=0, lt=1
    )
    recovered_t: float | None = setting(
        None,
        "Methane recovered",
        "t",
        "Flared or used in the year that is compared.",
        blank="from the history",
        flag="recovered-t",
        ge=0,
    )

    @model_validator(mode="after")
    def _one_description_of_the_waste(self) -> Self:
        if self.composition is not None and self.doc is not None:
            raise ValueError("give `composition` or `doc`, not both.")
        return self


class Landfill(LandfillSettings):
    """A landfill: its parameters, and the waste of every year since it opened."""

    history: tuple[Deposit, ...] = setting(..., "Waste history", "", "A row for each year.")

    @field_validator("history")
    @classmethod
    def _has_every_year_once(cls, history: tuple[Deposit, ...]) -> tuple[Deposit, ...]:
        if not any(row.waste_t for row in history):
            raise ValueError("there is no waste in it. Give the tonnes tipped in each year.")
        years = Counter(row.year for row in history)
        if repeated := [str(year) for year, count in sorted(years.items()) if count > 1]:
            raise ValueError(
                f"repeated years: {', '.join(repeated)}. Give each year one row, with its total."
            )
        gaps = [
            str(before + 1) if after == before + 2 else f"{before + 1} to {after - 1}"
            for before, after in pairwise(sorted(years))
            if after > before + 1
        ]
        if gaps:
            raise ValueError(
                f"there is a gap, with no row for {', '.join(gaps)}. Add the missing years, with "
                "an estimate, or 0 if nothing was tipped."
            )
        return tuple(sorted(history, key=lambda row: row.year))


class Warming(Options):
    """The settings by which gases are counted as CO₂."""

    gwp: str = setting(DEFAULT_GWP, "Warming potential", "", "A metric such as AR6GWP20.")
    fossil_methane: FossilMethane = setting(
        "never",
        "Fossil methane",
        "",
        "When methane takes its higher, fossil warming potential. By sector: for oil, gas, coal "
        "and industry, but not for waste, farms or land.",
        titles={"by-sector": "By sector", "never": "Never", "always": "Always"},
    )


class Inventory(Warming):
    activities: tuple[ActivityEntry, ...] = setting((), "Activities")
    factors: tuple[Factor, ...] = setting((), "Your own factors")
    estimates: tuple[Estimate, ...] = setting((), "Other estimates", "", "Figures from elsewhere.")
    landfill: Landfill | None = setting(None, "Landfill", "", "For the decay model.")
    sources: tuple[ListedSource, ...] = setting(
        (), "Sources", "", "The bottom-up list, to reconcile."
    )
    map: str | None = setting(
        None, "Emission map", "", "The id of the one to reconcile with.", blank="The latest round's"
    )

    @model_validator(mode="after")
    def _activities_fit_their_factors(self) -> Self:
        warming_potential("ch4", self.gwp)
        known = library(self.factors)
        for entry in self.activities:
            for factor in (find_factor(name, known) for name in entry.factors):
                Activity.parse(entry.amount).per_hour(factor.per, f"“{factor.title}”")
        for source in self.sources:
            if source.factor:
                factor = find_factor(source.factor, known)
                Activity.parse(source.amount).per_hour(factor.per, f"“{factor.title}”")
                if factor.gas != source.gas:
                    raise ValueError(
                        f"'{source.name}' emits {source.gas}, but its factor is for {factor.gas}."
                    )
        return self

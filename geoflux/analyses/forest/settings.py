"""Everything that a user can choose about a forest's exchange."""

from typing import Literal

from pydantic import field_validator

from geoflux.core.settings import Options, setting
from geoflux.io.tables.options import parse_timezone
from geoflux.signals.settings import Accuracy

_PROFILE, _PAIRING, _COMPARING = "Profile", "Pairing", "Comparing"

Stability = Literal["businger-dyer", "sun"]
STABILITY_NAMES: dict[Stability, str] = {
    "businger-dyer": "Businger-Dyer",
    "sun": "Sun et al., √(1 − Ri)",
}


class GradientSettings(Options):
    displacement_m: float = setting(
        ...,
        "Displacement",
        "m",
        "About 0.75 of the canopy's height.",
        group=_PROFILE,
        step=0.5,
        limits=(0, 100),
        ge=0,
    )
    height_m: float | None = setting(
        None,
        "Height",
        "m",
        "Of the flux, above the ground.",
        blank="The lowest with an answer",
        group=_PROFILE,
        step=1,
        limits=(1, 1000),
        gt=0,
    )
    span_m: float = setting(
        10.0, "Span", "m", "Between the two heights.", group=_PROFILE, on_page=False, gt=0
    )
    stability: Stability = setting(
        "businger-dyer",
        "Stability",
        "",
        "For air that is not neutral. The other's flux is shown too.",
        group=_PROFILE,
        titles=STABILITY_NAMES,
    )
    gas: Literal["co2", "ch4", "n2o"] | None = setting(
        None,
        "Gas",
        "",
        "A campaign's forest always has CO₂.",
        blank="CO₂ if there is any",
        group=_PROFILE,
        on_page=False,
    )
    accuracy: Accuracy = setting(Accuracy(), "Accuracy", group="Instruments", on_page=False)


class ForestSettings(GradientSettings):
    pairing_min: float = setting(
        60.0, "Most between a box and its profile", "min", group=_PAIRING, step=10, gt=0
    )
    together_min: float = setting(
        20.0, "Most between compared boxes", "min", group=_PAIRING, step=5, gt=0
    )
    weak_friction_m_s: float = setting(
        0.15, "Turbulence is weak below u*", "m/s", group=_PAIRING, step=0.05, ge=0
    )
    timezone: str | None = setting(
        None,
        "Local time zone",
        "",
        "For morning, noon and evening.",
        blank="Solar time",
        group=_COMPARING,
    )
    factor: str | None = setting(
        None,
        "Compare with",
        "",
        "An emission factor by the hectare.",
        blank="No factor",
        group=_COMPARING,
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name if name is None or parse_timezone(name) else None

    @property
    def gradient(self) -> GradientSettings:
        own = {name: getattr(self, name) for name in GradientSettings.model_fields}
        return GradientSettings(**own | {"gas": "co2"})

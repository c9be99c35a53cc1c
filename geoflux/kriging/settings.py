"""What a user can choose about kriging."""

from typing import Literal

from pydantic import model_validator

from geoflux.core.settings import Options, setting

Model = Literal["spherical", "exponential"]


class Variogram(Options):
    """A variogram γ(h), for h = √(Δs² + (anisotropy·Δz)²). The sill includes the nugget."""

    range_m: float = setting(..., "Variogram range", "m", blank="Fitted", step=10, gt=0)
    sill: float = setting(1.0, "Sill", on_page=False, gt=0)
    nugget: float = setting(0.0, "Nugget", on_page=False, ge=0)
    anisotropy: float = setting(
        1.0, "Anisotropy", "", "The range along the wall over the range upward.", step=0.5, gt=0
    )
    model: Model = setting("spherical", "Variogram model", on_page=False)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        return dict(
            zip(("range_m", "sill", "nugget", "anisotropy"), value.split(","), strict=False)
        )

    @model_validator(mode="after")
    def _nugget_below_sill(self) -> Variogram:
        if self.nugget >= self.sill:
            raise ValueError(
                f"the nugget ({self.nugget:g}) must be below the sill ({self.sill:g})."
            )
        return self


class KrigingSettings(Options):
    """The variogram, the neighbourhood and the solver."""

    variogram: Variogram | None = setting(
        None,
        "Variogram",
        "",
        "As a flag: RANGE[,SILL,NUGGET,ANISOTROPY].",
        blank="Fitted",
        flag="variogram",
    )
    neighbours: int = setting(
        24, "Neighbours", "", "The samples used for each cell.", step=4, ge=4, le=200
    )
    search: Literal["balanced", "nearest"] = setting(
        "balanced",
        "Search",
        "",
        "A balanced one takes half of the neighbours from above, and half from below.",
        on_page=False,
    )
    correct_weights: bool = setting(
        True, "Remove negative weights", "", "After Deutsch (1996).", on_page=False
    )
    backend: Literal["geoflux", "pykrige"] = setting(
        "geoflux", "Solver", titles={"geoflux": "geoflux", "pykrige": "PyKrige (slow)"}
    )

"""Each class's flux, by regression of the measured flux on the classes' shares."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from geoflux.analyses.footprints.summary import ClassFluxesSummary
from geoflux.core.arrays import Array, robust_sd
from geoflux.core.quality import Finding, Noted, Notes
from geoflux.core.summary import Summarised

OTHER = "Other classes"
# These are judgements.
_LEAST_SHARE, _LEAST_POOLED_SHARE = 0.01, 1e-3  # of the footprint: for a class, and for OTHER
_RECORDS_A_CLASS = 10
_FEWEST_DAYS = 10  # for a variance that is clustered by day
_OUTLIER_SDS, _COMMON_QUANTILE, _COMMON_FACTOR = 15, 0.95, 3
_CONFOUNDED = 0.9  # the correlation between two estimates
_WIDEST_INTERVAL = 2  # its half-width, in mean sizes of the flux


@dataclass(frozen=True)
class ClassFluxes(Summarised, Noted):
    """Each class's flux and the ends of its 95 % interval, in µmol/(m² s).

    Its ``notes`` bear on the regression alone, so the footprint does not inherit them.
    """

    gas: str
    fluxes: dict[str, tuple[float, float, float]]
    notes: tuple[Finding, ...]
    records: int

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.assumptions

    def summarise(self) -> ClassFluxesSummary:
        return ClassFluxesSummary.model_validate(self, from_attributes=True)


def is_inlier(flux: Array) -> Array:
    """Return whether each flux is known, and within 15 robust standard deviations of the median.

    Winter and nights can be most of a record, and so alike that every summer noon would seem an
    outlier. So the limit is at least three times the departure that a twentieth of the fluxes pass.
    """
    known = flux[np.isfinite(flux)]
    if not len(known):
        return np.zeros(len(flux), bool)
    middle = np.median(known)
    common = np.quantile(np.abs(known - middle), _COMMON_QUANTILE)
    reach = max(_OUTLIER_SDS * robust_sd(known), _COMMON_FACTOR * common) or np.inf
    return np.asarray(np.abs(flux - middle) <= reach)


def class_fluxes(gas: str, shares: pd.DataFrame, flux: Array, days: Array) -> ClassFluxes | None:
    """Fit each class's flux F_k by least squares on F = Σ s_k F_k; return None for too few records.

    Half-hours are not independent, so the variance is the larger of the ordinary one and the one
    clustered by day: (SᵀS)⁻¹ Σ_d (S_dᵀ e_d)(S_dᵀ e_d)ᵀ (SᵀS)⁻¹, with e the residuals.

    Parameters
    ----------
    shares
        S: each record's share s_k of its footprint in each class.
    days
        A label for each record's day.
    """
    known = is_inlier(flux) & shares.notna().all(axis=1).to_numpy()
    shares, flux, days = shares[known], flux[known], days[known]
    minor = shares.columns[shares.mean() < _LEAST_SHARE]
    if shares[minor].sum(axis=1).mean() > _LEAST_POOLED_SHARE:
        shares = shares.assign(**{OTHER: shares[minor].sum(axis=1)})
    shares = shares.drop(columns=minor)
    design, names = shares.to_numpy(), list(shares.columns)
    if len(flux) < _RECORDS_A_CLASS * max(1, len(names)):
        return None

    gram = design.T @ design
    # The small ridge turns classes that always come together into huge intervals, not an error.
    inverse = np.linalg.inv(gram + 1e-12 * np.trace(gram) * np.eye(len(names)))
    estimate = inverse @ design.T @ flux
    residual = flux - design @ estimate
    variance = np.diag(inverse) * (residual @ residual) / (len(flux) - len(names))
    freedom = len(flux) - len(names)
    scores = pd.DataFrame(design * residual[:, None]).groupby(days).sum().to_numpy()
    if len(scores) >= _FEWEST_DAYS:
        freedom = len(scores) - 1
        clustered = ((scores @ inverse) ** 2).sum(axis=0) * len(scores) / freedom
        variance = np.maximum(variance, clustered)
    half = stdtrit(freedom, 0.975) * np.sqrt(variance)
    correlation = inverse / np.sqrt(np.outer(np.diag(inverse), np.diag(inverse)))
    notes = Notes()
    for i, j in combinations(range(len(names)), 2):
        if abs(correlation[i, j]) > _CONFOUNDED:
            pair = f"{names[i]} and {names[j]}"
            message = f"{pair} cannot be told apart: their shares rise and fall together."
            notes.warn("confounded_classes", message, "", pair)
    for name, width in zip(names, half, strict=True):
        if width > _WIDEST_INTERVAL * np.abs(flux).mean() and name != OTHER:
            message = (
                f"The flux of {name} is barely known: the tower sees too little of it on its own."
            )
            notes.warn("class_barely_seen", message, "", name)
    fluxes = {
        name: (float(e), float(e - h), float(e + h))
        for name, e, h in zip(names, estimate, half, strict=True)
    }
    return ClassFluxes(gas, fluxes, tuple(notes), len(flux))

"""The vertical flux from a drone's ascent, by the gradient method."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from geoflux.analyses.forest.method.layers import find_ascents, layer_differences
from geoflux.analyses.forest.method.similarity import HOGSTROM, Layer
from geoflux.analyses.forest.result import GradientFlux, LevelFlux
from geoflux.analyses.forest.settings import STABILITY_NAMES, GradientSettings, Stability
from geoflux.core.arrays import in_quadrature
from geoflux.core.errors import InputError
from geoflux.core.quality import Notes
from geoflux.signals.flight import Flight

_DISPLACEMENT_SHARE = 0.05 / 0.75  # d is 0.7 to 0.8 of the canopy's height
# These are judgements. The flux is listed in steps, which grow with each stretch of a tall ascent.
_PROFILE_STEP_M, _STRETCH_M = 5.0, 200.0
_CLEARANCE_M, _TOP_TOLERANCE_M = 1.0, 0.5  # above the displacement plane, and short of the top
_CLEAR_DIFFERENCE = 1.3  # the ratio between the two corrections' fluxes that is worth a note
STABILITY_NOTES: dict[Stability, str] = {
    "businger-dyer": "Stability is corrected by the Businger-Dyer functions, the default. A result from an earlier "
    "version of geoflux had the factor of Sun et al., unless `stability` was stated.",
    "sun": "Stability is corrected by the factor of Sun et al., which holds only in neutral air. "
    "The range takes in the Businger-Dyer flux.",
}


def gradient_flux(flight: Flight, settings: GradientSettings) -> GradientFlux:
    """Compute the vertical flux, u* and Richardson number from a flight's ascents.

        u* = κ Δu / Φ_m        F = −n κ u* Δχ / Φ_h

    The differences are taken across a layer about the chosen height. Φ is ln((z₂ − d)/(z₁ − d)),
    corrected for stability as in `Layer.solve`. Where the method has no answer, an `InputError`
    says why.

    References
    ----------
    Sun et al., preprint, section 3.2.2, as revised in review.
    """
    notes, gas = Notes(flight.notes), flight.chosen_gas(settings.gas)
    try:
        ascents = find_ascents(flight, gas, notes)
        profile, no_answer = _profile(ascents, settings)
        if settings.height_m is not None:
            estimate = _at_chosen_height(ascents, settings.height_m, settings, notes)
        elif profile:
            estimate = profile[0]
        else:
            why = next(iter(no_answer.values()), "the ascent is too short")
            raise InputError(f"the gradient method has no answer at any height: {why}.")
    except InputError as error:
        raise error.in_file(flight.name) from None
    notes.add(
        "steady_air",
        f"The flux is from {len(ascents)} ascent(s). "
        "It assumes steady air over even ground; close above a canopy the method tends to read low.",
    )
    notes.add("stability_correction", STABILITY_NOTES[settings.stability])
    by_stability: dict[Stability, float | None] = {}
    for name in STABILITY_NAMES:
        found, _ = _by_ascent(ascents, estimate.height_m, settings.changed(stability=name))
        by_stability[name] = _mean(found).flux_umol_m2_s if found else None
    _note_disagreement(by_stability, settings.stability, notes)
    return GradientFlux(
        gas, estimate, profile, no_answer, tuple(ascents), tuple(notes), by_stability
    )


def _note_disagreement(
    fluxes: dict[Stability, float | None], chosen: Stability, notes: Notes
) -> None:
    """Note where the two corrections differ, as they do by more than any term away from neutral."""
    other = next(name for name in fluxes if name != chosen)
    flux = fluxes[other]
    if (
        flux is None
        or not 1 / _CLEAR_DIFFERENCE <= flux / (fluxes[chosen] or 1) <= _CLEAR_DIFFERENCE
    ):
        gives = (
            "has no answer" if flux is None else f"gives {flux:.3g} µmol/(m² s)".replace("-", "−")
        )
        message = f"the factor of {STABILITY_NAMES[other]} {gives} (`stability`)."
        notes.add("not_neutral", f"The air is not neutral: {message}", subject=other)


def _profile(
    ascents: list[pd.DataFrame], settings: GradientSettings
) -> tuple[tuple[LevelFlux, ...], dict[float, str]]:
    """Return the flux at each height that has an answer, and the reason at each that has none."""
    half, heights = settings.span_m / 2, pd.concat(ascent["height_m"] for ascent in ascents)
    bottom, top = max(heights.min(), settings.displacement_m + _CLEARANCE_M), heights.max()
    step = _PROFILE_STEP_M * max(1, round((top - bottom) / _STRETCH_M))
    lowest = np.ceil((bottom + half) / step) * step
    profile, no_answer = [], {}
    for height in np.arange(lowest, top - half + _TOP_TOLERANCE_M, step).tolist():
        found, reasons = _by_ascent(ascents, height, settings)
        if found:
            profile.append(_mean(found))
        else:
            no_answer[height] = reasons[0]
    return tuple(profile), no_answer


def _at_chosen_height(
    ascents: list[pd.DataFrame], height_m: float, settings: GradientSettings, notes: Notes
) -> LevelFlux:
    found, reasons = _by_ascent(ascents, height_m, settings)
    if not found:
        raise InputError(
            f"the gradient method has no answer at {height_m:g} m: {reasons[0]}. Try another `height_m`."
        )
    for reason in reasons:
        notes.add("ascent_left_out", f"An ascent is left out: {reason}.")
    return _mean(found)


def _by_ascent(
    ascents: list[pd.DataFrame], height_m: float, settings: GradientSettings
) -> tuple[list[LevelFlux], list[str]]:
    found, reasons = [], []
    for ascent in ascents:
        try:
            found.append(_estimate(ascent, height_m, settings))
        except InputError as error:
            reasons.append(str(error))
    return found, reasons


def _mean(found: list[LevelFlux]) -> LevelFlux:
    means = np.mean(
        [(one.flux_umol_m2_s, one.friction_velocity_m_s, one.richardson) for one in found], axis=0
    )
    terms = {
        name: float(np.mean([one.terms_umol_m2_s[name] for one in found]))
        for name in found[0].terms_umol_m2_s
    }
    scatter = float(np.std([one.flux_umol_m2_s for one in found], ddof=len(found) > 1))
    terms["sampling"] = max(terms["sampling"], scatter) / len(found) ** 0.5
    return LevelFlux(found[0].height_m, float(means[0]), float(means[1]), float(means[2]), terms)


def _estimate(ascent: pd.DataFrame, height_m: float, settings: GradientSettings) -> LevelFlux:
    layer, errors = layer_differences(ascent, height_m, settings.displacement_m, settings.span_m)
    friction, flux = layer.solve(settings.stability)

    def change(*others: Layer) -> float:
        """Return the flux's mean change, counting a layer with no answer as the whole flux."""
        changes = [abs(flux)] * len(others)
        for index, other in enumerate(others):
            with suppress(InputError):
                changes[index] = abs(other.solve(settings.stability)[1] - flux)
        return float(np.mean(changes))

    def shifted(names: list[str], by: float) -> list[Layer]:
        moves = [{name: getattr(layer, name) + side * by for name in names} for side in (-1, 1)]
        return [replace(layer, **move) for move in moves]

    plane = min(_DISPLACEMENT_SHARE * settings.displacement_m, layer.lower_m / 2)
    sampling = (change(*shifted([name], error)) for name, error in errors.items())
    calibration = layer.delta_wind * settings.accuracy.wind_calibration_pct / 100
    densities = ascent["moles_m3"].agg(["min", "max"])
    terms = {
        "sampling": in_quadrature(*sampling),
        "displacement": change(*shifted(["lower_m", "upper_m"], plane)),
        "stability": _stability_term(layer, flux),
        "wind_calibration": change(*shifted(["delta_wind"], calibration)),
        "analyser": abs(flux) * settings.accuracy.analyser_pct / 100,
        "air_density": change(*(replace(layer, moles_m3=moles) for moles in densities)),
    }
    return LevelFlux(height_m, flux, friction, layer.richardson, terms)


def _stability_term(layer: Layer, flux: float) -> float:
    """Bound the flux by the published similarity functions, as √3 standard uncertainties."""
    try:
        fluxes = [layer.solve("businger-dyer")[1], layer.by_similarity(HOGSTROM)[1]]
    except InputError:  # The air is too stable for them, so there may be no turbulent flux.
        fluxes = [0.0]
    return max(abs(other - flux) for other in fluxes) / 3**0.5

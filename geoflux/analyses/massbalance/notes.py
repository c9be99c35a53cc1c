"""The notes of a mass balance: what it inherits from its flight, and what it assumes."""

from collections.abc import Sequence
from dataclasses import replace

from geoflux.analyses.massbalance.method.layer import STATED_DEPTH_SHARE
from geoflux.analyses.massbalance.result import ScreenResult
from geoflux.analyses.massbalance.settings import FILL_LABELS, MassBalanceSettings
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Notes
from geoflux.signals.flight import Flight

_NOTABLE_SHARE = 0.02  # of the rate, from which the spreading term is mentioned; a judgement


def flight_notes(flight: Flight, settings: MassBalanceSettings) -> list[Finding]:
    """Return the flight's notes. A doubt about its wind is no caution once a wind is stated."""
    replaced = () if settings.wind_speed_m_s is None else ("wind_heading",)
    return [replace(one, severity="note") if one.code in replaced else one for one in flight.notes]


def method_notes(
    screens: Sequence[ScreenResult], samples: int, settings: MassBalanceSettings
) -> Notes:
    """List the assumptions that every rate rests on, and those that these screens called for."""
    notes, dropped = Notes(), samples - sum(len(screen.samples) for screen in screens)
    message = f"{dropped:,} of {samples:,} samples are left out as take-off, transit, hovering or landing."
    notes.add("samples_off_screen", message)
    notes.add("steady_source", "The source is taken as steady during the flight.")
    message = "Below the lowest level the wind follows a log profile with a roughness length of"
    notes.add("wind_below_levels", f"{message} {settings.roughness_m:g} m.")
    for screen in screens:
        if screen.mixed_layer_m:
            notes.add(
                "well_mixed",
                f"The outer legs stand for the mixed layer down to the ground and up to "
                f"{screen.mixed_layer_m:.0f} m, a depth taken as known to {STATED_DEPTH_SHARE:.0%}.",
            )
        elif settings.kriging.variogram is None:
            message = "The variogram is fitted to the gas that stands out most from its noise."
            notes.add("fitted_variogram", message)
        for gas, result in screen.gases.items():
            formula = GASES[gas].formula
            if settings.fill == "auto" and not screen.mixed_layer_m:
                message = f"{formula} below the lowest level, chosen from the data (`fill`):"
                notes.add("chosen_fill", f"{message} {FILL_LABELS[result.fill].lower()}.", "", gas)
            if abs(result.budget.spreading) > _NOTABLE_SHARE * abs(result.rate_kg_h):
                spreading = float(f"{result.budget.spreading:.2g}")
                message = (
                    f"The wall bends around the {formula} plume, whose widening carries another "
                    f"{spreading:,.10g} kg/h through it. That is in the rate."
                )
                notes.add("spreading", message, subject=gas)
    return notes


def unused_settings(settings: MassBalanceSettings, flight: Flight, made: Notes) -> Notes:
    """Return a note for each stated setting that changed nothing."""
    notes = Notes()

    def unused(name: str, reason: str, where: str = "") -> None:
        notes.add("unused_setting", f"`{name}` has no effect{where}, because {reason}.", "", name)

    if settings.wind_height_m and settings.wind_speed_m_s is None and not flight.mast_height_m:
        unused("wind_height_m", "the wind was measured on board")
    is_used = any(note.code == "take_off_stated" for note in made)
    if settings.ground_elevation_m is not None and not is_used:
        if settings.dem:
            unused("ground_elevation_m", "`dem` gives the ground", " on heights")
        elif {"height_agl_m", "pressure_hpa"} <= set(flight.data):
            unused("ground_elevation_m", "the heights are above the ground")
    if settings.background_window_s and settings.background == "levels":
        unused("background_window_s", "the background is level by level")
    for gas in settings.background_ppm.keys() - set(settings.gases or flight.gases):
        unused("background_ppm", "it is not analysed", f" for {GASES[gas].formula}")
    return notes

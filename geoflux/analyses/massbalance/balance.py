"""The steps from a flight to an emission rate for each of its screens."""

from dataclasses import replace

import numpy as np

from geoflux.analyses.massbalance.method.airborne import PreparedFlight
from geoflux.analyses.massbalance.method.dataset import wall_fields
from geoflux.analyses.massbalance.method.detection import CRITICAL_SDS, WallNoise
from geoflux.analyses.massbalance.method.field import GasField
from geoflux.analyses.massbalance.method.inlet_lag import InletLag, find_lag
from geoflux.analyses.massbalance.method.patches import find_patches
from geoflux.analyses.massbalance.method.plume import fit_plume
from geoflux.analyses.massbalance.method.plume_findings import filled_share, gas_findings
from geoflux.analyses.massbalance.method.site import site_of
from geoflux.analyses.massbalance.method.spreading import spreading_kg_h
from geoflux.analyses.massbalance.method.uncertainty import background_error, estimate_uncertainty
from geoflux.analyses.massbalance.method.verdict import flight_findings
from geoflux.analyses.massbalance.method.wall import ScreenWalls, Wall, build_wall
from geoflux.analyses.massbalance.notes import flight_notes, method_notes, unused_settings
from geoflux.analyses.massbalance.reading import prepare
from geoflux.analyses.massbalance.result import GasResult, MassBalance, ScreenResult
from geoflux.analyses.massbalance.settings import UPWIND, MassBalanceSettings
from geoflux.core.air import wind_direction
from geoflux.core.errors import InputError
from geoflux.core.quality import Finding, Notes, Quality
from geoflux.geometry.path import GroundPath
from geoflux.geometry.projection import LocalPlane
from geoflux.geometry.screen import Screen
from geoflux.geometry.screens import find_screens
from geoflux.signals.airborne import points_of, wind_of
from geoflux.signals.flight import Flight

_SAME_CORNER_M = 1e-3  # this allows only for rounding


def mass_balance(flight: Flight, settings: MassBalanceSettings | None = None) -> MassBalance:
    """Work out the rate of each gas through each box, spiral or curtain of a flight.

    E = (M_gas / M_air) ∬ Δχ ρ U⊥ ds dz, with Δχ the enhancement over the background and U⊥ the
    wind through the wall. A box adds what leaves through its lid and what it stores.

    Raises
    ------
    InputError
        If the flight lacks a position, a wind or a pattern. The message gives the remedy.

    References
    ----------
    Han et al. (2024), AMT 17, 677, section 2.5.
    """
    settings = settings or MassBalanceSettings()
    notes = Notes(flight_notes(flight, settings))
    try:
        airborne = prepare(flight, settings, notes)
        found = screens_of(airborne, settings)
        lag = InletLag() if flight.is_lag_known else find_lag(airborne, found)
        airborne = lag.taken_off(airborne)
        walls = build_walls(airborne, found, settings, notes)
        names = _stated_sources(settings, len(walls))
    except InputError as error:
        raise error.in_file(flight.name) from None
    inherited = Quality.of(notes).reasons
    notes += filter(None, [lag.finding])
    results = (
        _screen_result(wall, airborne.plane, settings, flight, lag, inherited) for wall in walls
    )
    screens = _with_roles(
        [replace(one, stated_source=name) for one, name in zip(results, names, strict=True)]
    )
    notes += unused_settings(settings, flight, notes)
    notes += method_notes(screens, len(airborne.samples), settings)
    unique = tuple(dict.fromkeys(notes))
    return MassBalance(
        flight.name, screens, unique, settings, airborne.plane, airborne.samples, flight
    )


def screens_of(airborne: PreparedFlight, settings: MassBalanceSettings) -> list[Screen]:
    """Find the boxes, spirals and curtains of a flight's track."""
    samples = airborne.samples
    return find_screens(
        samples["seconds"].to_numpy(),
        points_of(samples),
        samples["height_m"].to_numpy(),
        settings.pattern,
        _stated_path(airborne.plane, settings),
        complex(np.nanmean(wind_of(samples))) if settings.mixed_layer_m else None,
    )


def build_walls(
    airborne: PreparedFlight, screens: list[Screen], settings: MassBalanceSettings, notes: Notes
) -> list[ScreenWalls]:
    """Build the walls of each screen, leaving out with a note any that fails while others work."""
    walls, errors = [], []
    for screen in screens:
        try:
            walls.append(build_wall(airborne, screen, settings, notes))
        except InputError as error:
            errors.append(error)
            notes.add("screen_left_out", f"A {screen.pattern} is left out: {error}")
    if not walls:
        raise errors[0]
    return walls


def _stated_path(plane: LocalPlane, settings: MassBalanceSettings) -> GroundPath | None:
    if settings.path is None:
        return None
    easting, northing = plane.to_metres(*np.transpose(settings.path))
    corners = easting + 1j * northing
    corners = corners[np.abs(corners - np.roll(corners, -1)) > _SAME_CORNER_M]
    if len(corners) < 2 or not np.isfinite(corners).all():
        raise InputError(
            "the stated path needs two or more different corners, as latitude,longitude."
        )
    if len(corners) > 2 and settings.pattern != "curtain":
        return GroundPath.ring(corners)
    return GroundPath(corners, closed=False)


def _stated_sources(settings: MassBalanceSettings, screens: int) -> list[str | None]:
    names = [name.strip() for name in settings.sources or [""]]
    if len(names) not in (1, screens):
        raise InputError(
            f"`sources` has {len(names)} names, but the flight has {screens} screen(s). Give one "
            "for each, or one for all."
        )
    names = [UPWIND if name.lower() == UPWIND else name for name in names]
    return [name or None for name in names] * (screens // len(names))


def _with_roles(screens: list[ScreenResult]) -> tuple[ScreenResult, ...]:
    """Mark the screens that stand upwind of the source, or within another screen."""
    if len(screens) == 1:
        return tuple(screens)
    marked = []
    roles = site_of([screen.summarise() for screen in screens]).roles
    for screen, role in zip(screens, roles, strict=True):
        findings = screen.quality.findings
        if role == "upwind":
            # Clean air is what was hoped for here, and no reason to fly closer.
            message = "This screen stands upwind of the source: it measures what blows in."
            advice = "If it does not, say so with `sources`."
            upwind = Finding("upwind_screen", "note", message, advice)
            findings = (*(one for one in findings if one.code != "not_detected"), upwind)
        marked.append(replace(screen, role=role, quality=Quality(findings)))
    return tuple(marked)


def _screen_result(
    walls: ScreenWalls,
    plane: LocalPlane,
    settings: MassBalanceSettings,
    flight: Flight,
    lag: InletLag,
    inherited: tuple[Finding, ...],
) -> ScreenResult:
    selection, best_sampled = walls.selection, walls.best_sampled
    fields = {gas: GasField.of(wall, gas, plane, lag.tried_s) for gas, wall in walls.of_gas.items()}
    clearest = max(
        best_sampled.gases, key=lambda gas: fields[gas].at_samples.std() / fields[gas].noise
    )
    findings = list(flight_findings(selection, best_sampled, fields[clearest]))
    gases, samples = {}, selection.samples.copy()
    for gas, field in fields.items():
        wall = walls.of_gas[gas]
        noise = WallNoise.of(wall, field)
        result = gases[gas] = _gas_result(wall, noise, settings, flight.mast_height_m)
        own = gas_findings(wall, noise, result.plumes, result.rate_kg_h, result.uncertainty)
        # One gas may show that the wind is reversed, but it then is for all.
        findings += [one if one.code == "wind_reversed" else replace(one, gas=gas) for one in own]
        measured = samples[f"{gas}_ppm"].notna()
        samples.loc[measured, f"{gas}_background_ppm"] = wall.gases[gas].background.values
        samples.loc[measured, f"{gas}_enhancement_ppm"] = field.at_samples
    # In a calm, whatever else seems wrong follows from that.
    calm = [one for one in findings if (one.code, one.severity) == ("light_wind", "unusable")]
    # A fault of the inputs, such as ground that is not level, comes before what may follow from it.
    findings = [one for one in (*inherited, *(calm or findings)) if one.gas in (None, *gases)]
    if lag.finding and lag.matters and any(result.plumes for result in gases.values()):
        findings.append(lag.finding)
    findings.sort(key=lambda finding: ("unusable", "caution", "note").index(finding.severity))
    wind = wind_of(samples)
    return ScreenResult(
        pattern=selection.screen.pattern,
        gases=gases,
        quality=Quality(tuple(findings)),
        _wall=wall_fields(walls, plane),
        samples=samples,
        path=walls.mesh.path,
        levels_m=tuple(best_sampled.levels_m.tolist()),
        wind_speed_m_s=float(np.abs(wind).mean()),
        wind_from_deg=float(wind_direction(wind.real.mean(), wind.imag.mean())),
        variogram=best_sampled.variogram,
        plane=plane,
        mixed_layer_m=selection.layer.depth_m if selection.layer else None,
    )


def _gas_result(
    wall: Wall, noise: WallNoise, settings: MassBalanceSettings, mast_height_m: float | None
) -> GasResult:
    field = noise.field
    budget = wall.flow.budget(field.gas, field.enhancement)
    background_sd = background_error(wall, noise, budget.rate)
    fitted = list(filter(None, (fit_plume(field, patch) for patch in find_patches(field))))
    plumes = noise.clear_plumes(fitted, abs(budget.rate) > CRITICAL_SDS * background_sd)
    plumes.sort(key=lambda p: (p.is_inflow, -abs(p.rate_kg_h)))
    spreading = sum((spreading_kg_h(field, plume) for plume in plumes), 0.0)
    on_wall, sides = wall.gases[field.gas], wall.mesh.wall_names
    by_column = field.cell_rates.sum(axis=0)
    return GasResult(
        replace(budget, spreading=spreading),
        estimate_uncertainty(
            wall, noise, background_sd, plumes, settings, mast_height_m, spreading
        ),
        {str(side): float(by_column[sides == side].sum()) for side in dict.fromkeys(sides)},
        on_wall.fill,
        filled_share(field),
        float(on_wall.background.values.mean()),
        tuple(plumes),
        field,
    )

"""A night's budget in words and files."""

from collections.abc import Iterator

from geoflux.analyses.night.result import ColumnFootprint, Night, NightBudget
from geoflux.analyses.night.views import charts
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.io.atomic import to_json
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.spreadsheets import csv_bytes
from geoflux.viz import source_areas as footprints
from geoflux.viz import words
from geoflux.viz.cards import Card, present_flux
from geoflux.viz.story import Panel, Story


def night_sentence(night: NightBudget) -> str:
    (low, high), name = night.interval_95_umol_m2_s, GASES[night.gas].name
    if night.quality.verdict == "unusable":
        return f"These records cannot give the night's flux of {name}."
    if low < 0 < high or low == high == 0:
        return (
            f"No flux of {name} stands out in this night: any is below "
            f"{words.number(max(high, -low), 2)} {words.FLUX_UNIT}."
        )
    verb = "gave off" if night.flux_umol_m2_s > 0 else "took up"
    size = words.with_range(abs(night.flux_umol_m2_s), low, high)[0]
    return f"In this night the land {verb} about {size} µmol of {name} per m² a second."


def night_detail(night: NightBudget) -> str:
    return (
        f"From {words.counted(len(night.used), 'profile')} to {night.top_m:g} m, in the night that began on "
        f"{words.day(night.t0)} at {night.t0:%H:%M} UTC."
    )


def night_cards(night: NightBudget, chosen: ColumnFootprint | None = None) -> list[Card]:
    flux = night.flux_umol_m2_s, *night.interval_95_umol_m2_s
    label = f"{GASES[night.gas].formula} flux"
    cards = [present_flux(label, flux, night.gas, night.quality, [night.t0])]
    if night.quality.verdict == "unusable":
        return cards
    if chosen and chosen.contour.area_m2:
        value, unit = words.area(chosen.contour.area_m2).split(" ")
        note = f"It gives {words.percent(chosen.contour.share / chosen.footprint.captured)} of the flux"
        cards.append(Card("Land inside the 1 % contour", value, unit, note))
    if others := night.others():
        means = {name: rows["flux"].mean() for name, rows in others.items()}
        lines = tuple(
            f"{name}: {words.number(mean, 2)} {words.FLUX_UNIT}" for name, mean in means.items()
        )
        yearly = " and ".join(words.per_hectare(mean, night.gas) for mean in means.values())
        note = f"Means over the same hours. Held all year: {yearly}"
        cards.append(Card("Measured on the ground", lines=lines, note=note))
    return cards


def night_story(result: Night, chosen: ColumnFootprint | None = None) -> Story:
    """Tell a night with the ``chosen`` flight's footprint, or else with the mean one."""
    night, detail = result.budget, night_detail(result.budget)
    chosen = chosen or (result.footprints.mean if result.footprints else None)
    caption = "The budget counts what lies under the dashed line."
    gathering = Panel("The gas gathers through the night", charts.profiles, (night,), caption)
    caption = "Each is the mean since dusk, with its 95 % range."
    flux = Panel("The flux from each profile", charts.fluxes, (night,), caption)
    upper, covered = [gathering], []
    if any(one.sounding.theta_v_k is not None for one in night.flights):
        caption = "The inversion ends where the line stands upright."
        upper.append(Panel("The inversion that holds it", charts.profiles, (night, True), caption))
    if chosen and result.footprints and (cover := result.footprints.cover):
        detail += f" That land is {footprints.cover_phrase(chosen.footprint.class_shares(cover))}."
        covered = [
            Panel("What covers that land", footprints.shares_chart, (chosen.footprint, cover))
        ]
    caption = "The checks of Kunz et al., each with one thing altered."
    checks = Panel("How sure is this?", charts.sensitivity, (night,), caption)
    units = f"Storage, subsidence and the range are in {words.FLUX_UNIT} too."
    profiles = Panel("The profiles", charts.flights_table, (night,), units)
    missing = [f"There is no footprint: {result.no_footprint}"] if result.no_footprint else []
    return Story(
        night_sentence(night),
        detail,
        night_cards(night, chosen),
        [upper, [flux, checks], covered, [profiles]],
        [*result.assumptions, words.SNAPSHOT_CAVEAT, *missing],
        Quality.of(night.quality.findings, (result.footprints or night).quality.findings).findings,
        [gathering, flux],
    )


def night_files(result: Night) -> Iterator[tuple[str, bytes]]:
    yield "result.json", to_json(result.to_dict()).encode()
    halves = [
        None if one.left_out else words.significant(one.half_width_umol_m2_s, 2)
        for one in result.budget.flights
    ]
    table = charts.flights_table(result.budget).assign(**{"± (95 %)": halves})
    yield "flights.csv", csv_bytes(table)
    if result.footprints:
        named = {f"footprint-{time:%H%M}": one for time, one in result.footprints.flights.items()}
        for stem, one in ({"footprint": result.footprints.mean} | named).items():
            yield from footprints.footprint_files(one.footprint, [one.contour], stem)
        mean = result.footprints.mean
        if mean.stay_min is not None:
            grid = mean.footprint.grid
            description = "Minutes that the air spent over each cell"
            image = geotiff_bytes(
                mean.stay_min, grid.plane.crs.to_wkt(), grid.transform, description
            )
            yield "lingering.tif", image

"""Nested boxes over a forest, with the tower and its footprint."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoflux.analyses.footprints import TowerFootprint
from geoflux.analyses.forest.result import GAS, BoxFlux
from geoflux.analyses.massbalance import add_track, add_walls, add_wind, wall_scale
from geoflux.io.geodata.features import Features
from geoflux.signals.airborne import points_of
from geoflux.viz import words
from geoflux.viz.basemap import Basemap
from geoflux.viz.colours import rgb
from geoflux.viz.scene import SOURCE_COLOUR, WHITE, MapView, Scene


def forest_map(
    boxes: Sequence[BoxFlux],
    tower: TowerFootprint | None,
    displacement_m: float,
    basemap: Basemap,
    features: Features,
) -> MapView:
    boxes = sorted(boxes, key=lambda box: box.screen.path.area)
    widest, screens = boxes[-1], [box.screen for box in boxes]
    plane, corners = widest.balance.plane, widest.screen.path.vertices
    top = max(float(screen.wall["height"][-1]) for screen in screens)
    # The view is from the side, so that the walls do not hide the footprint.
    bearing = (widest.screen.wind_from_deg + 65 + 180) % 360 - 180
    scene = Scene.around(
        plane, corners.mean() + 1.25 * (corners - corners.mean()), basemap, top, bearing
    )
    scene.add_features(features)
    if tower:
        areas = [area for percent in (80, 50) if (area := tower.footprint.source_areas[percent])]
        tips = [
            f"{area.label} of the tower's flux comes from these {words.area(area.area_m2)}"
            for area in areas
        ]
        scene.add_areas(
            "footprint", zip((area.outline for area in areas), tips, strict=True), SOURCE_COLOUR, 38
        )
        scene.keys[SOURCE_COLOUR] = "The tower's footprint (50 and 80 %)"
        foot = complex(*plane.to_metres(tower.tower.latitude, tower.tower.longitude))
        mast = scene.positions(np.full(2, foot), [0, tower.tower.height_m + displacement_m])
        scene.add_lines("tower", [mast], rgb(WHITE), 4, "The flux tower")
        scene.add_label("Tower", mast[0], lift_px=-13)
    scale = wall_scale(screens, GAS, "enhancement")
    # The noise is left clear, since behind three walls even a pale tint would hide the map.
    scale = replace(scale, clear=max(scale.clear, 0.4 * max(scale.high, -scale.low)))
    for box in boxes:
        own = replace(scene, plane=box.balance.plane)  # The copy draws on the same layers.
        samples = box.screen.samples
        add_track(own, points_of(samples), samples["height_m"].to_numpy(), 60)
        add_walls(own, [box.screen], GAS, "enhancement", scale)
    add_wind(scene, widest.screen)
    return scene.finish(replace(scale, title="CO₂ against the background of its level"))

import subprocess
import sys

import numpy as np
import pytest
import shapely

from geoflux.geometry.outlines import simplified, simplified_outward


def noisy(count, noise_m):
    radii = 200 + noise_m * np.random.default_rng(0).standard_normal(count)
    corners = radii * np.exp(2j * np.pi * np.arange(count) / count)
    return shapely.Polygon(np.column_stack([corners.real, corners.imag]))


@pytest.mark.parametrize("noise_m", [0.02, 0.5])
def test_a_noisy_outline_keeps_its_place_and_an_obstacle_all_its_ground(noise_m):
    shape = shapely.MultiPolygon([noisy(5000, noise_m), shapely.box(300, 0, 300.01, 0.01)])
    assert shapely.get_num_coordinates(simplified(shape)) <= 1000
    assert simplified(shape).area == pytest.approx(np.pi * 200**2, rel=0.01)
    assert simplified_outward(shape).covers(shape)
    assert simplified_outward(shape).area < 1.1 * shape.area
    assert simplified(few := noisy(500, noise_m)) is few


CAPPED = """
import resource, sys
import numpy as np, shapely
from geoflux.dispersion.layout import lay_out
from geoflux.dispersion.source_model import neighbour_sources
from geoflux.analyses.planning.method.plan import lay_out_flight
from geoflux.analyses.planning.start import start_from_features
from geoflux.core.quality import Notes
from geoflux.geometry.projection import LocalPlane
from geoflux.io.geodata.site_features import SiteFeature

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
shape, plane = shapely.from_wkb(sys.stdin.buffer.read()), LocalPlane(47, 8)
site = lay_out([SiteFeature("Fence", shape, "boundary")], [], [], np.array([0, 400j]), None, Notes())
neighbour_sources(site.outline, site.grid.cell_m)
start = start_from_features([SiteFeature("Wood", plane.shape_to_degrees(shape), "building", 115)])
plan = lay_out_flight(start.outline, start.settings(launch=(47, 7.99), pattern="box"), start.obstacles)
print(site.outline.area, plan.length_m)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_an_outline_of_100_000_corners_is_mapped_and_planned_in_half_a_gigabyte():
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], input=noisy(100_000, 0.1).wkb, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    area, length = map(float, done.stdout.split())
    assert (area, length) == pytest.approx((np.pi * 200**2, 8 * 230), rel=0.01)

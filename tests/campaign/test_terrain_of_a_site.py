"""A site has one terrain, which its analyses share."""

from pathlib import Path

import numpy as np
import pytest
from edits import FENCE, entry, now, undo_last, visible

from geoflux.analyses.emission_map.entry import usual_map
from geoflux.campaign.drawing import add_features
from geoflux.campaign.folder import config_text, parse_config
from geoflux.campaign.site import set_terrain
from geoflux.campaign.store import provenance
from geoflux.core.errors import InputError
from geoflux.io.geodata.rasters import geotiff_bytes
from geoflux.io.unpack import Upload


def level(metres, share=1.0):
    """A level raster over a share of the fence's width."""
    west, south, east, north = FENCE.shape.bounds
    grid = (share * (east - west) / 20, 0, west, 0, (south - north) / 20, north)
    return Upload("dem.tif", geotiff_bytes(np.full((20, 20), metres), "EPSG:4326", grid, ""))


def test_terrain_is_added_replaced_and_removed_in_single_steps(works):
    def origins():
        return [provenance(now(works), one) for one in (entry(works, "one"), usual_map())]

    before = origins()
    set_terrain(works, level(400.0))
    added = origins()
    with pytest.raises(InputError, match="nothing was changed"):
        set_terrain(works, level(500.0))
    set_terrain(works, level(500.0), "data/dem.tif")
    assert all(a != b != c for a, b, c in zip(before, added, origins(), strict=True))
    assert visible(works)["data/dem.tif"] == level(400.0).content
    set_terrain(works, None, "data/dem-2.tif")
    assert now(works).terrain is None
    undo_last(works)
    undo_last(works)
    assert origins() == added
    assert usual_map().settings_in(now(works)).dem == works.folder / "data/dem.tif"
    assert now(works).terrain_for(Path("own.tif")) == works.folder / "own.tif"


def test_a_raster_must_cover_the_site(works):
    add_features(works, [FENCE])
    before = visible(works)
    for upload in (level(400.0, 0.5), level(np.uint8(40)), Upload("dem.tif", b"text")):
        with pytest.raises(InputError, match=r"dem\.tif"):
            set_terrain(now(works), upload)
    assert visible(works) == before
    set_terrain(now(works), level(400.0))
    assert now(works).terrain.is_file()


def test_a_map_s_own_terrain_lies_inside_the_campaign(works):
    with pytest.raises(InputError, match="inside the campaign"):
        parse_config(config_text(works.folder) + "[[maps]]\nid = 'm'\nsettings.dem = '../a.tif'")

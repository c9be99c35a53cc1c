"""A few hours of the sample's fixed sensors."""

import pandas as pd

from geoflux import open_campaign
from geoflux.core.resources import SAMPLES
from geoflux.io.unpack import Upload


def fence_file():
    """Return them as one row for each sensor and minute, with the sensor's place."""
    pad = open_campaign(SAMPLES / "well-pad")
    wide = pd.read_csv(pad.path("data/sensors.csv.gz"), comment="#").head(400)
    shared = wide[["time", "wind_speed_m_s", "wind_from_deg"]]
    rows = pd.concat(
        shared.assign(
            sensor=one.name,
            latitude=one.shape.y,
            longitude=one.shape.x,
            height_agl_m=one.height_m,
            ch4_ppm=wide[f"ch4_ppm_{one.name}"],
        )
        for one in pad.site_features()
        if one.kind == "sensor"
    )
    return Upload("fence.csv", rows.sort_values("time").to_csv(index=False).encode())

"""One set of colours for every map and chart."""

import base64
import io
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from geoflux.core.arrays import Array

TEAL, ORANGE, BLUE, PURPLE, GREY = "#0f8b8d", "#e07b26", "#3b6fb6", "#8a5fb0", "#8793a0"
GROUND = "#26323c"
# Stops along the plasma and viridis scales, which are uniform to the eye and to colour-blind eyes.
PLASMA = ("#4b03a1", "#7d03a8", "#a82296", "#cb4679", "#e56b5d", "#f89441", "#fdc328", "#f0f921")
VIRIDIS = ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725")
DIVERGING = ("#2166ac", "#4393c3", "#92c5de", "#f0f0f0", "#fdb863", "#e08214", "#b35806")


def rgb(colour: str, alpha: int | None = None) -> list[int]:
    channels = [int(colour[i : i + 2], 16) for i in (1, 3, 5)]
    return channels if alpha is None else [*channels, alpha]


@dataclass(frozen=True)
class ColourScale:
    """A colour scale on which values within ``clear`` of zero fade out, so that clean air is transparent."""

    title: str
    unit: str
    low: float
    high: float
    stops: tuple[str, ...] = PLASMA
    clear: float = 0.0
    opacity: float = 0.95
    logarithmic: bool = False  # and fading out towards its low end

    @classmethod
    def for_anomaly(cls, title: str, unit: str, values: Array, noise: float = 0.0) -> ColourScale:
        """Choose a scale from zero up for a plume, from zero down for a depletion, and diverging for both."""
        low, high = np.nanquantile(values, [0.0005, 0.9995]).tolist()
        size = max(high, -low, 6 * noise, 1e-12)
        clear = max(0.08 * size, 3 * noise)
        if -low < max(0.15 * high, clear):
            return cls(title, unit, 0, size, PLASMA, clear)
        if high < max(-0.15 * low, clear):
            return cls(title, unit, -size, 0, VIRIDIS[::-1], clear)
        return cls(title, unit, -size, size, DIVERGING, clear)

    @property
    def ticks(self) -> tuple[float, ...]:
        return tuple(
            (np.geomspace if self.logarithmic else np.linspace)(
                self.low, self.high, 3 + self.logarithmic
            ).tolist()
        )

    def hex(self, value: float) -> str:
        return "#{:02x}{:02x}{:02x}".format(*self.rgba(np.array([[value]]))[0, 0])

    def rgba(self, values: Array) -> Array:
        if self.logarithmic:
            decades = np.log10(np.maximum(values / self.low, 1))
            span = float(np.log10(self.high / self.low))
            return replace(self, low=0, high=span, clear=0.3 * span, logarithmic=False).rgba(
                decades
            )
        place = np.nan_to_num((values - self.low) / (self.high - self.low or 1))
        steps = np.linspace(0, 1, len(self.stops))
        palette = [
            np.interp(np.linspace(0, 1, 256), steps, c)
            for c in np.transpose([rgb(s) for s in self.stops])
        ]
        colours = np.transpose(palette).astype(np.uint8)[
            (np.clip(place, 0, 1) * 255).astype(np.uint8)
        ]
        strength = np.abs(np.clip(np.nan_to_num(values), self.low, self.high))
        alpha = np.clip(1.2 * strength / self.clear - 0.2, 0, 1) if self.clear else 1.0
        return np.dstack(
            [colours, (255 * self.opacity * alpha * np.isfinite(values)).astype(np.uint8)]
        )


def image_of(address: str) -> Image.Image:
    """Open the picture in a data address."""
    return Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2])))


def data_uri(rgba: Array, kind: str = "png") -> str:
    buffer = io.BytesIO()
    Image.fromarray(np.ascontiguousarray(rgba)).save(
        buffer, kind, **({"quality": 80} if kind == "webp" else {})
    )
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"

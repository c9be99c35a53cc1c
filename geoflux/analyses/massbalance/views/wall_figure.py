"""The unwrapped walls as a PNG, drawn directly since the chart renderer takes 110 MB more."""

import io
import textwrap

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from geoflux.analyses.massbalance.result import ScreenResult
from geoflux.analyses.massbalance.views.story import flight_sentence, screen_card
from geoflux.analyses.massbalance.views.walls import wall_scale, wall_values
from geoflux.core.arrays import Array
from geoflux.viz import words
from geoflux.viz.scene import round_length

_WIDTH, _PANEL = 1500, 540
_LEFT, _RIGHT, _TOP, _BOTTOM = 90, 1330, 120, 460
_INK, _MUTED, _AIR = "#1b2731", "#66737f", "#f1f5f7"
_PLAIN = str.maketrans("₂₄₆−\u00a0", "246- ")  # the built-in font lacks these


def wall_figure(screen: ScreenResult) -> bytes:
    figure, content = Image.new("RGB", (_WIDTH, _PANEL * len(screen.gases))), io.BytesIO()
    for row, gas in enumerate(screen.gases):
        figure.paste(_panel(screen, gas), (0, row * _PANEL))
    figure.save(content, "png")
    return content.getvalue()


def _ticks(low: float, high: float, count: int) -> Array:
    step = round_length((high - low) / count)
    return np.arange(np.ceil(low / step), high / step + 1e-9) * step


def _panel(screen: ScreenResult, gas: str) -> Image.Image:
    panel = Image.new("RGB", (_WIDTH, _PANEL), "white")
    pen, scale = ImageDraw.Draw(panel), wall_scale([screen], gas, "enhancement")

    def write(
        x: float, y: float, text: str, anchor: str, size: int = 17, colour: str = _MUTED
    ) -> None:
        pen.text((x, y), text.translate(_PLAIN), colour, ImageFont.load_default(size), anchor)

    def paint(values: Array, left: int, right: int) -> None:
        pen.rectangle((left, _TOP, right - 1, _BOTTOM - 1), _AIR)
        cells = Image.fromarray(scale.rgba(values[::-1])).resize((right - left, _BOTTOM - _TOP))
        panel.paste(cells, (left, _TOP), cells)

    along, height = (screen.wall[name].to_numpy() for name in ("along", "height"))
    across, up = (
        (float(1.5 * v[0] - v[1] / 2), float(1.5 * v[-1] - v[-2] / 2)) for v in (along, height)
    )

    def x(metres: Array) -> Array:
        return np.asarray(np.interp(metres, across, (_LEFT, _RIGHT)))

    def y(values: Array, span: tuple[float, float] = up) -> Array:
        return np.asarray(np.interp(values, span, (_BOTTOM, _TOP)))

    paint(wall_values(screen, gas, "enhancement"), _LEFT, _RIGHT)
    pen.point(
        list(zip(x(screen.samples["along_m"]), y(screen.samples["height_m"]), strict=True)), _INK
    )
    for corner in x(screen.path.corner_distances[1:-1]) if len(screen.path.vertices) <= 12 else ():
        pen.line((corner, _TOP, corner, _BOTTOM), _MUTED)
    sides = screen.wall["side"].to_numpy()
    for start in (
        np.flatnonzero(np.append(True, sides[1:] != sides[:-1])) if screen.path.closed else ()
    ):
        write(float(x(along[start])) + 6, _TOP + 6, sides[start].capitalize(), "la", 15)
    for tick in _ticks(*across, 6):
        write(float(x(tick)), _BOTTOM + 8, words.number(tick, 4), "ma")
    for tick in _ticks(*up, 4):
        write(_LEFT - 8, float(y(tick)), words.number(tick, 4), "rm")
    paint(np.linspace(scale.low, scale.high, 200)[:, None], _RIGHT + 30, _RIGHT + 52)
    for tick in scale.ticks:
        level = float(y(np.array(tick), (scale.low, scale.high)))
        write(_RIGHT + 60, level, words.number(tick, 2), "lm")
    write((_LEFT + _RIGHT) / 2, _BOTTOM + 38, "Along the path (m). Dots are samples.", "ma")
    write(_LEFT - 50, _TOP - 10, "Height (m)", "ls")
    write(_WIDTH - 40, _TOP - 10, f"{scale.title} ({scale.unit})", "rs")
    card = screen_card(screen, gas)
    span = card.range and f"(95 % range {card.range})"
    write(40, 10, f"{card.label}: {card.value} {card.unit} {span}", "la", 27, _INK)
    write(40, 44, textwrap.shorten(f"{card.badge}. {card.reason}", 175), "la", colour=_INK)
    write(40, 67, flight_sentence(screen), "la")
    return panel

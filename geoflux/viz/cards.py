"""The headline figures of a command, a page, the report and the tour."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

from geoflux.core.quality import Quality
from geoflux.viz import words


@dataclass(frozen=True)
class Card:
    """A labelled value. A result's own figure always comes from `present`."""

    label: str
    value: str = ""
    unit: str = ""
    note: str = ""
    verdict: str | None = None
    lines: tuple[str, ...] = ()
    chosen: bool = False
    range: str = ""
    date: str = ""
    reason: str = ""

    @property
    def badge(self) -> str:
        """The verdict in words."""
        return (words.VERDICT_WORDS | words.AGREEMENT_WORDS).get(self.verdict or "", "")

    @property
    def caption(self) -> str:
        """The small print under the value."""
        span = self.range and f"95 % range: {self.range}"
        return " · ".join(filter(None, [span, self.note, self.date]))

    def __str__(self) -> str:
        said = "; ".join(filter(None, [f"{self.value} {self.unit}".strip(), *self.lines]))
        figure = f"{self.label}: {said}" + (f" ({self.caption})" if self.caption else "")
        return f"{figure}. {self.badge and self.badge + '.'} {self.reason}".strip()


def main_reason(quality: Quality) -> str:
    """Give the gravest finding's sentence, and count the others that lower the verdict."""
    if not (reasons := quality.reasons):
        return ""
    more = f" There {'is' if len(reasons) == 2 else 'are'} {words.counted(len(reasons) - 1, 'more warning')}."
    return reasons[0].message + more * (len(reasons) > 1)


def present(
    label: str,
    figure: words.Figure,
    quality: Quality,
    times: Sequence[dt.datetime] = (),
    *,
    note: str = "",
    lines: tuple[str, ...] = (),
    chosen: bool = False,
) -> Card:
    """Present a figure with its range, date, verdict and main reason.

    An unusable figure gets no number, and loses the ``note`` and ``lines`` that follow from it.
    """
    date, reason = words.period(times), main_reason(quality)
    card = Card(
        label, "No figure", verdict=quality.verdict, chosen=chosen, date=date, reason=reason
    )
    if quality.verdict == "unusable":
        return card
    span = figure.range and f"{figure.range} {figure.unit}"
    return replace(card, value=figure.value, unit=figure.unit, range=span, note=note, lines=lines)


def present_flux(
    label: str,
    flux: tuple[float, float, float],
    gas: str,
    quality: Quality,
    times: Sequence[dt.datetime] = (),
) -> Card:
    """Present a flux and its 95 % ends, in µmol/(m² s), with what it would come to in a year."""
    yearly = f"{words.per_hectare(flux[0], gas)}, if it held all year"
    return present(label, words.Figure.of(*flux, words.FLUX_UNIT), quality, times, lines=(yearly,))

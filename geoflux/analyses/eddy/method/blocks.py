"""Raw samples, gathered into evenly sampled blocks in whatever order their files come."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from typing import Literal

import numpy as np

from geoflux.core.arrays import Array
from geoflux.core.errors import InputError
from geoflux.io.formats.ghg import Metadata

Measure = Literal["density", "wet", "dry"]
# These are judgements of what loggers do.
_SLOWEST_HZ, _FASTEST_HZ = 0.9, 250.0
_RATE_TOLERANCE, _RATE_SAMPLES, _GAP_STEPS = 0.01, 20_000, 2.5  # a longer step is a gap
_EARLY_STAMP, _MOST_JITTER = 0.25, 3  # in samples
_SHORT_RECORD = 1.99  # periods
_MOST_OPEN_SAMPLES = 1_500_000  # which bounds the memory


@dataclass(frozen=True)
class SensorSetup:
    """The instruments, by the user's word or else the file's. ``u_towards_deg`` may be unknown."""

    u_towards_deg: float | None
    separation_m: float
    pressure_hpa: float  # where the samples have none
    metadata: Metadata


@dataclass(frozen=True, eq=False)
class Chunk:
    """A piece of a file. ``series`` has u, v, w (m/s), ts (°C), p (hPa), and gases in mol/m³ or mol/mol."""

    file: str
    micros: Array
    series: dict[str, Array]
    measures: dict[str, Measure]
    setup: SensorSetup
    always_flagged: bool  # by a diagnostic, whose codes may then mean something else


@dataclass(eq=False)
class Block:
    """The samples of one averaging period, evenly spaced. Missing ones are NaN."""

    start_us: int
    rate_hz: float
    size: int
    first_chunk: Chunk
    series: dict[str, Array] = field(default_factory=dict)
    always_flagged: bool = False
    impossible: int = 0  # samples that were beyond the absolute limits
    _taken: Array = field(init=False)

    def __post_init__(self) -> None:
        self._taken = np.zeros(self.size, bool)

    @property
    def logged(self) -> int:
        """The number of its samples that have a row in the files, sound or not."""
        return int(np.count_nonzero(self._taken))

    @property
    def received(self) -> int:
        """The number of its samples that have a wind."""
        return int(np.count_nonzero(np.isfinite(self.series["w"])))

    @property
    def pressure_hpa(self) -> float:
        known = self.series.get("p", np.empty(0))
        known = known[np.isfinite(known)]
        return float(known.mean()) if len(known) else self.first_chunk.setup.pressure_hpa

    def take(self, chunk: Chunk, rows: slice) -> None:
        """Put some of a chunk's rows in their places."""
        elapsed = (chunk.micros[rows] - self.start_us) * (self.rate_hz / 1e6)
        places = np.floor(elapsed + _EARLY_STAMP).astype(int)
        # A logger's clock jitters, so samples that follow each other never share a place.
        order = np.arange(len(places))
        spaced = np.maximum.accumulate(places - order) + order
        is_jitter = (spaced - places).max() <= _MOST_JITTER
        places = np.minimum(spaced if is_jitter else places, self.size - 1)
        for name, values in chunk.series.items():
            self.series.setdefault(name, np.full(self.size, np.nan))[places] = values[rows]
        self._taken[places] = True
        self.always_flagged |= chunk.always_flagged


def blocks_of(chunks: Iterator[Chunk], period_s: float) -> Iterator[Block]:
    """Yield blocks that start on the clock, or at the first sample of a record under two periods."""
    period, (head, origin) = round(period_s * 1e6), _origin(chunks, period_s)
    waiting: dict[int, Block] = {}
    finished: set[int] = set()
    for chunk in chain(head, chunks):
        if len(chunk.micros) < 2:
            continue
        rate = _rate_hz(chunk)
        index = (chunk.micros - origin) // period
        edges = [0, *(np.flatnonzero(np.diff(index)) + 1).tolist(), len(index)]
        for first, stop in pairwise(edges):
            if (key := int(index[first])) in finished:
                continue
            start_us = origin + key * period
            block = waiting.pop(key, None) or Block(start_us, rate, round(period_s * rate), chunk)
            measures = block.first_chunk.measures
            if any(measures.get(gas, how) != how for gas, how in chunk.measures.items()):
                raise InputError(
                    "the files measure their gases in different ways. Give each analyser's files apart."
                ).in_file(chunk.file)
            block.take(chunk, slice(first, stop))
            waiting[key] = block
            while waiting and (
                block.logged == block.size or len(waiting) * block.size > _MOST_OPEN_SAMPLES
            ):
                done = key if block.logged == block.size else next(iter(waiting))
                finished.add(done)
                yield waiting.pop(done)
                if done == key:
                    break
    yield from waiting.values()


def _origin(chunks: Iterator[Chunk], period_s: float) -> tuple[list[Chunk], int]:
    head, first, last = [], np.inf, -np.inf
    for chunk in chunks:
        head.append(chunk)
        first, last = min(first, chunk.micros[0]), max(last, chunk.micros[-1])
        if last - first > _SHORT_RECORD * 1e6 * period_s:
            return head, 0
    return head, int(first)


def _rate_hz(chunk: Chunk) -> float:
    steps = np.diff(chunk.micros[:_RATE_SAMPLES])
    usual = max(float(np.median(steps)), 1.0)
    rate = 1e6 / max(float(steps[steps <= _GAP_STEPS * usual].mean()), 1.0)
    if not _SLOWEST_HZ <= rate <= _FASTEST_HZ:
        raise InputError(
            f"the samples are {usual / 1e6:g} s apart, and eddy covariance needs 10 or 20 a second. "
            "Give the raw files. Finished half-hours go straight to geoflux footprint."
        ).in_file(chunk.file)
    return float(round(rate) if abs(rate / round(rate) - 1) < _RATE_TOLERANCE else rate)

"""Spells, joined into events, and summed over any period with a range."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np

from geoflux.analyses.monitoring.method.rates import PlumeFit, Spell
from geoflux.core.arrays import Array

Ranged = tuple[float, tuple[float, float]]  # a value with its 95 % range

# Of ln(rate): the plume model's error in one spell, and that which all of a site's spells share.
# On Prairie Grass, where stability was measured, the two come to 0.24 for van Ulden's plume. They
# are raised by judgement for ground with obstacles, and again where stability is only estimated.
_MODEL_ERRORS = {True: (0.2, 0.2), False: (0.3, 0.25)}
_MAX_LOG_SD, _DRAWS = 1.2, 2000
# These are judgements.
_LONGEST_GAP_S = 2 * 3600  # in the record: an event is not taken to run on across a longer one
_REACH_S, _USUAL_EVENT_S = 6 * 3600, 2 * 3600  # The second is the prior of an unseen start or end.
_RIVAL_SHARE = 0.8  # Another source that gains this share of the likelihood may be the real one.


@dataclass(frozen=True, eq=False)
class Event:
    """An unbroken emission from one emitter, from block ``first`` to before block ``stop``.

    ``spells`` has the number of the spell that gives each block its rate. ``slack_h`` has how many
    hours shorter and longer it may have been.
    """

    emitter: int
    first: int
    stop: int
    spells: Array
    slack_h: tuple[float, float]
    rivals: Sequence[int]

    @property
    def blocks(self) -> slice:
        return slice(self.first, self.stop)


@dataclass(frozen=True, eq=False)
class History:
    """All events of a record. Calm blocks within an event take the rate of the nearest spell."""

    fit: PlumeFit
    spells: Sequence[Spell]

    @cached_property
    def events(self) -> list[Event]:
        """The events, in the order of their starts."""
        order = sorted(
            range(len(self.spells)), key=lambda at: (self.spells[at].emitter, self.spells[at].first)
        )
        runs: list[list[int]] = []
        for at in order:
            last = self.spells[runs[-1][-1]] if runs else None
            if last and (last.emitter, last.stop) == (
                self.spells[at].emitter,
                self.spells[at].first,
            ):
                runs[-1].append(at)
            else:
                runs.append([at])
        taken = np.zeros(len(self._stretch), bool)
        for spell in self.spells:
            taken[self.fit.blocks[spell.first] : self.fit.blocks[spell.stop - 1] + 1] = True
        events = [event for run in runs for event in self._events_of(run, taken)]
        return sorted(events, key=lambda event: (event.first, event.emitter))

    @cached_property
    def _stretch(self) -> Array:
        """The number of the unbroken stretch of the record that each block is in."""
        record = self.fit.coupler.record
        gaps = np.diff(record.block_seconds, prepend=record.block_seconds[0])
        return np.cumsum(gaps > max(_LONGEST_GAP_S, 2 * record.block_s))

    @cached_property
    def _rates(self) -> Array:
        return self.fit.rates_of(self.spells)

    def _events_of(self, run: list[int], taken: Array) -> list[Event]:
        spells, blocks = [self.spells[at] for at in run], self.fit.blocks
        before = self._overhang(spells[0], blocks[spells[0].first], -1, taken)
        after = self._overhang(spells[-1], blocks[spells[-1].stop - 1], 1, taken)
        first, stop = (
            blocks[spells[0].first] - before[1],
            blocks[spells[-1].stop - 1] + 1 + after[1],
        )
        taken[first:stop] = True
        changes = [(blocks[spell.first - 1] + 1 + blocks[spell.first]) / 2 for spell in spells[1:]]
        own, rivals = (
            np.array(run)[np.searchsorted(changes, np.arange(first, stop), "right")],
            self._rivals(spells),
        )
        hours, events, at = self.fit.evidence.block_hours, [], first
        for _, piece in groupby(self._stretch[first:stop].tolist()):
            end = at + len(list(piece))
            edges = [
                one for one, is_edge in ((before, at == first), (after, end == stop)) if is_edge
            ]
            slack = (
                sum(mid - low for low, mid, _ in edges),
                sum(high - mid for _, mid, high in edges),
            )
            if self.fit.coupler.record.is_usable[at:end].any():
                slack_h = slack[0] * hours, slack[1] * hours
                events.append(
                    Event(
                        spells[0].emitter,
                        int(at),
                        int(end),
                        own[at - first : end - first],
                        slack_h,
                        rivals,
                    )
                )
            at = end
        return events

    def _overhang(self, spell: Spell, edge: int, way: int, taken: Array) -> tuple[int, int, int]:
        """Return how many blocks an event ran on unseen beyond an edge: 2.5, 50 and 97.5 % quantiles."""
        record = self.fit.coupler.record
        beyond = edge + way * np.arange(1, _REACH_S // record.block_s + 1)
        beyond = beyond[(beyond >= 0) & (beyond < len(taken))]
        beyond = beyond[
            np.cumprod(~taken[beyond] & (self._stretch[beyond] == self._stretch[edge])) > 0
        ]
        ratios, usable = np.zeros(len(beyond)), record.is_usable[beyond]
        if len(rows := np.searchsorted(self.fit.blocks, beyond[usable])):
            span = slice(rows.min(), rows.max() + 1)
            found = self.fit.evidence.log_likelihood_ratios(
                span,
                spell.emitter,
                np.array([spell.rate_kg_h]),
                self.fit.evidence.modelled(self._rates, span),
            )
            ratios[usable] = found[rows - span.start, 0]
        log_p = np.append(0, np.cumsum(ratios - record.block_s / _USUAL_EVENT_S))
        cumulative = np.cumsum(np.exp(log_p - log_p.max()))
        low, middle, high = np.searchsorted(
            cumulative / cumulative[-1], [0.025, 0.5, 0.975]
        ).tolist()
        return low, middle, high

    def _rivals(self, spells: Sequence[Spell]) -> list[int]:
        """Return the other emitters that would explain an event's readings nearly as well."""
        evidence, own = self.fit.evidence, spells[0].emitter
        rows = slice(spells[0].first, spells[-1].stop)
        rates = self._rates[rows]
        others = (
            evidence.modelled(self._rates, rows)
            - evidence.coupling[rows, :, own] * rates[:, own, None]
        ).clip(0)
        levels = rates[:, own].mean() * np.geomspace(0.1, 10, 11)
        gains = [
            evidence.log_likelihood_ratios(rows, emitter, levels, others).sum(axis=0).max()
            for emitter in range(rates.shape[1])
        ]
        return [
            at
            for at, gain in enumerate(gains)
            if at != own and gain > _RIVAL_SHARE * gains[own] > 0
        ]

    @cached_property
    def rates(self) -> Array:
        """Each emitter's rate in each block of the record, in kg/h."""
        rates = np.zeros((len(self._stretch), len(self.fit.emitters.names)), np.float32)
        for event in self.events:
            rates[event.blocks, event.emitter] = self._spell_rates[event.spells]
        return rates

    @cached_property
    def _spell_rates(self) -> Array:
        return np.array([spell.rate_kg_h for spell in self.spells])

    @property
    def shared_log_sd(self) -> float:
        return _MODEL_ERRORS[self.fit.coupler.record.is_stability_measured][1]

    @cached_property
    def _draws(self) -> Array:
        """Draws of each spell's rate, a column each."""
        random, own = (
            np.random.default_rng(0),
            _MODEL_ERRORS[self.fit.coupler.record.is_stability_measured][0],
        )
        log_sds = np.minimum(np.hypot([spell.log_sd for spell in self.spells], own), _MAX_LOG_SD)
        shared = self.shared_log_sd * random.standard_normal((_DRAWS, 1))
        own_errors, drifts = random.standard_normal((2, _DRAWS, len(log_sds)), np.float32)
        rates = self._spell_rates + drifts * [spell.drift_sd_kg_h for spell in self.spells]
        return np.asarray(rates.clip(0) * np.exp(shared + log_sds * own_errors))

    def mass(self, events: Sequence[Event], hours: Array, *, with_slack: bool = True) -> Ranged:
        """Return what some events emitted in kg, if each block counts for some ``hours``."""
        counted, slack = np.zeros(len(self.spells)), np.zeros(2)
        for event in events:
            counted += np.bincount(event.spells, hours[event.blocks], len(counted))
            if with_slack and hours[event.blocks].any():
                slack += (np.array(event.slack_h) * self._spell_rates[event.spells].mean()) ** 2
        mass, used = float(counted @ self._spell_rates), counted > 0
        if not used.any():
            return 0.0, (0.0, 0.0)
        ends = np.quantile(self._draws[:, used] @ counted[used], [0.025, 0.975])
        below, above = np.sqrt((ends - mass) ** 2 + slack).tolist()
        return mass, (max(mass - below, 0.0), mass + above)

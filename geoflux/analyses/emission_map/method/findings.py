"""What a reader of a map must know before acting on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from geoflux.analyses.emission_map.method.estimate import MapEstimate
from geoflux.analyses.emission_map.summary import UNSEEN_CAUTION, FeatureRate, FlightFit
from geoflux.core.air import compass_point
from geoflux.core.quality import Finding
from geoflux.core.repeats import Z_95

# These are judgements.
_POOR_FIT, _NO_FIT = 0.4, 0.1  # shares of the variance explained
_ONE_AXIS_DEG = 30.0
_MAX_SCALE_FACTOR = 1.8  # between the mass balance and the modelled plumes
_MAX_REDUCED_CHI_SQUARE = 4
_MAX_OFF_SITE_RATE = 0.05  # as a share of all fitted gas
_WIDE_INTERVAL = 0.5  # a range's half-width over its rate, as for a mass balance
# A mass balance finds these faults in the wind or the background, which the inversion uses too.
_FAULTS_OF_READINGS = ("light_wind", "air_balance", "wind_gap", "no_clean_air", "uneven_background")


def inherited_findings(estimate: MapEstimate, warnings: Sequence[Finding]) -> Iterator[Finding]:
    """Yield those of all screens' warnings that bear on the map.

    A screen that sets the total passes on its own. The other screens' cautions about their
    walls, such as an open top, do not count: the inversion takes each reading where it was made,
    and does not need the wall to hold the plume. An unusable screen never sets the total, so it
    cannot void the map, but a flight that poor still calls for caution.
    """
    # One screen's wide range stops mattering once pooling it with others has narrowed the total's.
    is_narrow = (
        np.sinh(Z_95 * np.hypot(estimate.scale.log_sd, estimate.scale.missed_log_sd / 2))
        < _WIDE_INTERVAL
    )
    for constraint in estimate.scale.constraints:
        yield from (w for w in constraint.warnings if not (is_narrow and w.code == "wide_interval"))
    for warning in warnings:
        if warning.severity == "unusable" or warning.code in _FAULTS_OF_READINGS:
            yield replace(warning, severity="caution")


def map_findings(
    estimate: MapEstimate,
    fits: Sequence[FlightFit],
    parts: Mapping[str, FeatureRate],
    has_gas: bool,
) -> Iterator[Finding]:
    """Yield what the map's own checks find."""
    next_wind = (
        f"A flight in a wind from the {compass_point(estimate.next_wind_from_deg)} would add most."
    )
    if unseen := estimate.unseen_share:
        yield Finding(
            "unseen_ground",
            "caution" if unseen > UNSEEN_CAUTION else "note",
            f"No sample could see {max(unseen, 0.01):.0%} of the ground, which is hatched. It may emit.",
            f"Fly lower, or further along the downwind side. {next_wind}",
        )
    if not estimate.detected and has_gas:
        message = "The readings show a plume that nothing on the site, as it is drawn, can explain."
        advice = "Check the wind's direction and the site's place, and give any stack its height."
        yield Finding("unexplained_gas", "unusable", message, advice)
        return
    if not estimate.detected:
        yield Finding(
            "no_plume",
            "note",
            "No plume stands out from the noise of the readings.",
            "The top of each range is what could have gone unnoticed. Flying closer would lower it.",
        )
        return
    winds = np.radians([fit.wind_from_deg for fit in fits])
    widest = np.abs(np.sin(winds[:, None] - winds)).max()
    if estimate.model.grid and widest < np.sin(np.radians(_ONE_AXIS_DEG)):
        message = (
            "The wind always blew along one line, so a source's place along it is poorly known, "
            "and sources in line with each other may be merged."
        )
        yield Finding("one_wind", "caution", message, next_wind)
    yield from _fit_findings(fits)
    yield from _total_findings(estimate)
    groups = [sorted([name, *part.confused_with]) for name, part in parts.items()]
    for *others, last in dict.fromkeys(tuple(group) for group in groups if len(group) > 1):
        message = f"The readings cannot tell {', '.join(others)} and {last} apart."
        advice = (
            "Their rate is known together, not singly. A low survey between them would part them."
        )
        yield Finding("confused", "note", message, advice)


def _fit_findings(fits: Sequence[FlightFit]) -> Iterator[Finding]:
    explained = {fit.name: fit.explained for fit in fits if fit.explained is not None}
    for name, share in explained.items():
        if share < _POOR_FIT:
            yield Finding(
                "poor_fit",
                "unusable" if max(explained.values()) < _NO_FIT else "caution",
                f"The map explains only {max(share, 0):.0%} of the variation in {name}.",
                "Check its wind, its inlet's lag and its clock, and that the site did not change "
                "between flights.",
                subject=name,
            )


def _total_findings(estimate: MapEstimate) -> Iterator[Finding]:
    if not estimate.scale.constraints:
        message = "No mass balance fixes the total, so it rests on a model of how plumes deepen."
        yield Finding("untied", "note", message, "A box round the site would measure it directly.")
    elif abs(np.log(estimate.scale.factor)) > np.log(_MAX_SCALE_FACTOR):
        yield Finding(
            "tie_discord",
            "caution",
            f"The mass balance is {estimate.scale.factor:.2g} times what the modelled plumes carry. "
            "The map follows the mass balance.",
            "Check the flights on the Emissions page for a plume that left above or below the wall.",
        )
    if estimate.reduced_chi_square > _MAX_REDUCED_CHI_SQUARE:
        message = "The flights differ by more than their errors, so the map is of their average."
        advice = (
            "If the site changed between them, map each period with `first_day` and `last_day`."
        )
        yield Finding("flights_differ", "caution", message, advice)
    if estimate.elevated_m is not None:
        yield Finding(
            "raised_source",
            "note",
            f"A plume peaks about {estimate.elevated_m:.0f} m up, where no known point stands, so "
            "sources were sought at that height too.",
            "Give the stack its height among the site's features, or with `sources`.",
        )
    if beyond := sum(cluster.rates.mean() for cluster in estimate.off_site_clusters):
        amount = f"{float(f'{beyond:.2g}'):,g} kg/h"
        yield Finding(
            "off_site_source",
            "caution",
            f"About {amount} comes from just outside the boundary, and is not in the total.",
            "Check that the boundary is drawn right. A box's own mass balance includes it.",
        )
    share, mean = estimate.off_site_share, estimate.mean
    met = f"Up to {share:.0%} of a flight's gas was met with"
    if share and not estimate.model.grid:
        advice = "Check the wind and the sources' places, or give an outline with `site`."
        yield Finding("stray_gas", "caution", f"{met} no known source upwind.", advice)
    elif share and mean @ ~estimate.model.is_near > _MAX_OFF_SITE_RATE * mean.sum():
        advice = "Sources around the site were fitted to it, and are not in the total."
        yield Finding("stray_gas", "caution", f"{met} none of the site upwind.", advice)

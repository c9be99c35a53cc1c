"""One answer for a site, from all the screens of one flight or of many."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, permutations

from geoflux.analyses.massbalance.method.relations import (
    PlacedScreen,
    flown_together,
    is_upwind,
    relation,
)
from geoflux.analyses.massbalance.part_summaries import (
    Role,
    ScreenSummary,
    SiteGasSummary,
    SiteSummary,
)
from geoflux.analyses.massbalance.settings import UPWIND
from geoflux.core.gases import GASES
from geoflux.core.quality import Finding, Quality, Verdict
from geoflux.core.repeats import Repeat, mean_of_repeats, total_of
from geoflux.geometry.projection import LocalPlane


@dataclass(frozen=True)
class _Layout:
    """The part that each screen, known by its number, plays in the site's total."""

    groups: list[list[int]]  # each measures one source
    inflows: dict[int, list[int]]  # the upwind curtains of each screen
    roles: list[Role]


def site_of(screens: Sequence[ScreenSummary], labels: Sequence[str] = ()) -> SiteSummary:
    """Combine screens: E = Σ over sources of the mean over their screens of (E_screen − E_upwind).

    An unusable screen counts only where no screen is usable. Where it is unclear which screens
    measure the same source, the range reaches to the other reading and a finding asks.
    ``labels`` name the screens in findings, which otherwise give their numbers.
    """
    labels = labels or [f"Screen {number + 1}" for number in range(len(screens))]
    placed = _placed(screens)
    layout, other = _arrange(placed, likelier=True), _arrange(placed, likelier=False)
    unclear = layout != other
    layout, other = (_with_unusable(placed, one) for one in (layout, other))
    findings = list(_layout_findings(screens, layout, unclear))
    gases = {}
    for gas in dict.fromkeys(gas for screen in screens for gas in screen.gases):
        total, used, own = _total(screens, layout, gas)
        if total is None:
            continue
        # Screens that differ may well be what leaves it unclear, rather than a source that varies.
        findings += [one for one in own if not (unclear and one.code == "repeats_disagree")]
        alternative = _total(screens, other, gas)[0] or total
        ends = (*total.interval_95, *alternative.interval_95)
        inherited = _inherited([(labels[number], screens[number]) for number in used], gas)
        if len(used) > 1 and max(ends) - min(ends) < abs(total.value):
            # Repeating the flight, as that finding advises, has narrowed the range enough.
            inherited = (one for one in inherited if one.code != "wide_interval")
        quality = Quality.of(inherited, findings).for_gas(gas)
        gases[gas] = SiteGasSummary(
            rate_kg_h=total.value,
            interval_95_kg_h=(min(ends), max(ends)),
            systematic_kg_h=total.systematic,
            shared_95_kg_h=total.shared_95,
            verdict=quality.verdict,
            detected=any(screens[number].gases[gas].detected for number in used),
            screens=len(used),
            findings=list(quality.reasons),
        )
    return SiteSummary(
        verdict=_overall(gases, placed[0].gas if placed else ""),
        gases=gases,
        sources=_names(screens, layout),
        roles=layout.roles,
        unclear=unclear,
        explanation=_explanation(placed, layout)
        + (" That is only the likelier reading." if unclear else ""),
        findings=findings,
    )


def _inherited(screens: list[tuple[str, ScreenSummary]], gas: str) -> Iterator[Finding]:
    """Yield the screens' cautions, with a screen's label on those that not all of them share."""
    reasons = [screen.quality.restored().for_gas(gas).reasons for _, screen in screens]
    for (label, _), own in zip(screens, reasons, strict=True):
        for one in own:
            shared = all(one in others for others in reasons)
            yield one if shared or one.subject else one.about(label)


def _overall(gases: dict[str, SiteGasSummary], clearest: str) -> Verdict:
    """Return the site's verdict, which only the clearest gas can make unusable."""
    if clearest not in gases or gases[clearest].verdict == "unusable":
        return "unusable"
    return "good" if all(one.verdict == "good" for one in gases.values()) else "caution"


def _placed(screens: Sequence[ScreenSummary]) -> list[PlacedScreen]:
    plane = LocalPlane(*next((screen.path[0] for screen in screens if screen.path), (0.0, 0.0)))
    results = [pair for screen in screens for pair in screen.gases.items()]
    clearest = max(
        [pair for pair in results if pair[1].verdict != "unusable" and pair[1].detected] or results,
        key=lambda pair: abs(pair[1].rate_kg_h) / max(pair[1].detection_limit_kg_h, 1e-12),
        default=("", None),
    )[0]
    return [PlacedScreen(screen, plane, clearest) for screen in screens]


def _arrange(placed: list[PlacedScreen], likelier: bool) -> _Layout:
    """Group the screens, making each doubtful choice the likelier way or each the other way."""
    stated = [one.screen.stated_source for one in placed]
    roles: list[Role] = ["upwind" if name == UPWIND else "measures" for name in stated]
    inflows: dict[int, list[int]] = {}
    for first, second in permutations(range(len(placed)), 2):
        if stated[first] is None:
            upwind, sure = is_upwind(placed[first], placed[second])
            upwind = upwind if sure or likelier else not upwind
        else:
            upwind = stated[first] == UPWIND and flown_together(placed[first], placed[second])
        if upwind:
            roles[first] = "upwind"
            # A box has already taken off what blows in.
            if not placed[second].closed:
                inflows.setdefault(second, []).append(first)
    if "measures" not in roles:
        roles, inflows = ["measures"] * len(placed), {}

    def size(number: int) -> float:
        return float(placed[number].catchment.area) if placed[number].screen.path else 0.0

    groups: list[list[int]] = []
    measuring = [number for number, role in enumerate(roles) if role != "upwind"]
    deciding = [number for number in measuring if placed[number].usable] or measuring
    for number in sorted(deciding, key=lambda number: -size(number)):
        relations = [_relation_to_group(placed, group, number, likelier) for group in groups]
        if "part" in relations and not placed[number].usable:
            groups[relations.index("part")].append(number)
        elif "same" in relations:
            groups[relations.index("same")].append(number)
        elif "part" in relations:
            roles[number] = "part"
        else:
            groups.append([number])
    return _Layout(sorted(sorted(group) for group in groups), inflows, roles)


def _with_unusable(placed: list[PlacedScreen], layout: _Layout) -> _Layout:
    """Add each unusable screen to the source that it would have measured, which it cannot change."""
    groups = [list(group) for group in layout.groups]
    for number, role in enumerate(layout.roles):
        if role == "measures" and not any(number in group for group in groups):
            for group in groups:
                if _relation_to_group(placed, group, number, likelier=True) != "different":
                    group.append(number)
                    break
            else:
                groups.append([number])
    return _Layout(sorted(sorted(group) for group in groups), layout.inflows, layout.roles)


def _relation_to_group(
    placed: list[PlacedScreen], group: list[int], number: int, likelier: bool
) -> str:
    """Return a screen's relation to a group, which it joins if it clearly matches any member."""
    name = placed[number].screen.stated_source
    names = {placed[member].screen.stated_source for member in group} - {None}
    if name and names:
        return "same" if name in names else "different"
    if ("same", "same") in (relation(placed[member], placed[number]) for member in group):
        return "same"
    return relation(placed[group[0]], placed[number])[0 if likelier else 1]


def _total(
    screens: Sequence[ScreenSummary], layout: _Layout, gas: str
) -> tuple[Repeat | None, list[int], list[Finding]]:
    """Return a gas's total, the screens that count towards it, and the findings of the sum."""
    name, means, used, findings = GASES[gas].name, [], [], []
    measuring = [
        number for group in layout.groups for number in group if gas in screens[number].gases
    ]
    counted, missed = _usable(screens, measuring, gas) or measuring, []
    for group in layout.groups:
        members = [number for number in group if number in counted]
        if not members:
            missed += [number for number in group if number in measuring]
            continue
        nets = []
        for number in members:
            net = screens[number].gases[gas].as_repeat()
            inflows = [one for one in layout.inflows.get(number, []) if gas in screens[one].gases]
            if upwind := _usable(screens, inflows, gas):
                inflow = mean_of_repeats([screens[one].gases[gas].as_repeat() for one in upwind])
                net = total_of([net, inflow.negated()])
                used += upwind
            elif inflows:
                message = f"The upwind curtain is unusable, so the {name} that blows in is not subtracted."
                findings.append(Finding("inflow_unknown", "caution", message, "Fly it again.", gas))
            nets.append(net)
        used += members
        means.append(mean_of_repeats(nets))
    if not means:
        return None, [], []
    if any(mean.disagree for mean in means):
        message = f"The repeats differ by more than their ranges allow: the {name} source varies."
        advice = "Fly again: the mean of a source that varies narrows quickly with a third flight."
        findings.append(Finding("repeats_disagree", "caution", message, advice, gas))
    if len(means) < len(layout.groups):
        message = f"Only {len(means)} of the {len(layout.groups)} sources were measured for {name}."
        findings.append(Finding("part_of_site", "caution", message, "Fly the others for it.", gas))
    seen = {number for number in measuring if screens[number].gases[gas].detected}
    if seen.intersection(missed) and seen.isdisjoint(counted):
        # The clean screens alone would give a false all-clear.
        message = f"Only an unusable screen saw {name}, and the others do not cover its ground."
        findings.append(Finding("source_not_measured", "unusable", message, "Fly it again.", gas))
    return total_of(means), sorted(set(used)), list(dict.fromkeys(findings))


def _usable(screens: Sequence[ScreenSummary], numbers: list[int], gas: str) -> list[int]:
    return [number for number in numbers if screens[number].gases[gas].verdict != "unusable"]


def _layout_findings(
    screens: Sequence[ScreenSummary], layout: _Layout, unclear: bool
) -> Iterator[Finding]:
    if unclear:
        message = "It is unclear which screens measure the same source, so the range covers both readings."
        advice = "Name each screen's source, or call it upwind, with `sources`."
        yield Finding("which_source", "caution", message, advice)
    for number, role in enumerate(layout.roles, 1):
        # Within its own flight, the screen says so itself.
        if role == "upwind" != screens[number - 1].role:
            message = f"Screen {number} stands upwind of the source: it measures what blows in."
            advice = "If it does not, name its source with `sources`."
            yield Finding("upwind_screen", "note", message, advice)


def _names(screens: Sequence[ScreenSummary], layout: _Layout) -> list[str]:
    taken = {screen.stated_source for screen in screens}
    spare = (name for number in count(1) if (name := f"Source {number}") not in taken)
    names = [UPWIND if role == "upwind" else "" for role in layout.roles]
    for group in layout.groups:
        stated = [given for number in group if (given := screens[number].stated_source)]
        name = stated[0] if stated else next(spare)
        for number in group:
            names[number] = name
    return [name or next(spare) for name in names]


def _explanation(placed: list[PlacedScreen], layout: _Layout) -> str:
    usable = [[one for one in group if placed[one].usable] for group in layout.groups]
    groups = [group for group in usable if group] or layout.groups
    measuring = [number for group in groups for number in group]
    if len(groups) > 1:
        sentence = f"The sum of {len(groups)} separate sources"
        if len(measuring) > len(groups):
            sentence += ", each the mean of its screens"
    elif len(measuring) > 1:
        sentence = f"The mean of {len(measuring)} screens that measure the same source"
    else:
        sentence = f"From one {placed[measuring[0]].screen.pattern}" if measuring else "No screen"
    if any(placed[one].usable for number in measuring for one in layout.inflows.get(number, [])):
        sentence += ", less what blows in through the upwind curtain"
    if "part" in layout.roles:
        sentence += ". A box within a larger one is part of it, and is not added"
    if groups != layout.groups:
        sentence += ". An unusable screen is left out"
    return sentence + "."

"""A proposed flight in words and figures."""

from geoflux.analyses.planning.result import FlightPlan
from geoflux.viz.cards import Card, present
from geoflux.viz.words import Figure


def plan_sentence(plan: FlightPlan) -> str:
    levels, minutes = plan.levels_m, plan.duration_s / 60
    if plan.pattern == "survey":
        what = (
            f"Fly a survey of {len(plan.passes)} lines across the wind, "
            f"{plan.length_m:,.0f} m in all, at {levels[0]:.0f} m."
        )
    else:
        extent = "around" if plan.pattern == "box" else "long"
        what = (
            f"Fly a {plan.pattern} {plan.length_m:,.0f} m {extent} at {len(levels)} levels, "
            f"{levels[1] - levels[0]:.1f} m apart from {levels[0]:.0f} to {levels[-1]:.0f} m."
        )
    if plan.reach is not None and plan.reach.is_cut_off:
        if plan.reach.passes_above:
            whole = "the whole plume" if len(plan.sources) == 1 else "the highest plume"
            return f"{what} But raise the ceiling first, or {whole} will pass above."
        missed = "part" if plan.reach.share_below_ceiling > 0.5 else "most"
        return f"{what} It will miss {missed} of the plume, which reaches above the ceiling."
    if len(plan.sorties) > 1:
        return f"{what} It takes {minutes:.0f} min on {len(plan.sorties)} batteries."
    return f"{what} It takes {minutes:.0f} of the {plan.settings.battery_min:g} min of battery."


def plan_cards(plan: FlightPlan) -> list[Card]:
    settings, count = plan.settings, len(plan.sorties)
    least_left = min(plan.charge_left_pct(sortie) for sortie in plan.sorties)
    pace = f"At {settings.speed_m_s:g} m/s, with the way there and back"
    landing = f"{'It' if count == 1 else 'The emptiest'} lands with {least_left:.0f} %"
    return [
        _outcome_card(plan),
        Card("Flying time", f"{plan.duration_s / 60:.0f}", "min", pace),
        Card("Batteries", str(count), "", f"{landing}; the reserve is {settings.reserve_pct:g} %"),
    ]


def _outcome_card(plan: FlightPlan) -> Card:
    if plan.reach is None:
        label, figure = "Lines", Figure(str(len(plan.passes)), "")
        note = f"At most {plan.settings.line_spacing_m:g} m apart"
    elif plan.reach.is_cut_off:
        label, note = "Plume below the ceiling", f"It reaches about {plan.reach.top_m:.0f} m"
        figure = Figure(f"{100 * plan.reach.share_below_ceiling:.0f}", "%")
    else:
        label, figure = "Expected error of one flight", Figure(f"±{100 * plan.rms_error:.0f}", "%")
        note = f"RMS over {len(plan.errors)} simulated flights"
        if len(plan.sources) > 1:
            note += f", for the worst source, '{plan.sources[plan.source]}'"
    return present(label, figure, plan.quality, note=note)

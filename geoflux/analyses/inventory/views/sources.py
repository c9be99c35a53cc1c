"""A landfill's model and a site's reconciliation, in words."""

from dataclasses import replace
from statistics import fmean

from geoflux.analyses.inventory.method.reconcile import MOST_FLIGHTS
from geoflux.analyses.inventory.result import GasAccount, Reconciliation
from geoflux.analyses.inventory.views.comparison import (
    against_allowance,
    main_reasons,
    shown_verdict,
    unit_of,
)
from geoflux.core.gases import GASES
from geoflux.core.quality import Quality
from geoflux.viz import words
from geoflux.viz.cards import Card, present

NO_COMPLIANCE = (
    "This is the kind of comparison that OGMP 2.0 asks for at level 5. It is no statement of "
    "compliance with that or any other standard."
)
DECAY_CAPTION = (
    "The band is the model's 95 % range. After the history ends, no more waste is tipped and the "
    "same share of the gas is recovered."
)


def landfill_cards(account: GasAccount) -> list[Card]:
    years = account.modelled_years
    generated = fmean(year.generated_t for year in years)
    low, high = (fmean(year.generated_interval_95_t[end] for year in years) for end in (0, 1))
    when = " to ".join(dict.fromkeys(str(year.year) for year in (years[0], years[-1])))
    figure = words.Figure.of(generated, low, high, "t a year")
    quality = account.curve.quality if account.curve else Quality(())
    cards = [present(f"Methane generated in {when}, by the model", figure, quality)]
    if implied := account.implied_collection:
        figure = words.Figure.of(*implied.times(100), "%")
        cards.append(present("Collection efficiency, as measured", figure, account.series.quality))
        recovered = fmean(year.recovered_t for year in years)
        note = f"{words.number(recovered)} t recovered, of the methane generated"
        share = f"{100 * recovered / generated:.0f}"
        cards.append(Card("Collection efficiency, by the model", share, "%", note))
    return cards


def reconciliation_card(account: GasAccount) -> Card | None:
    found = account.reconciliation
    if found is None or (judged := found.whole.judgement) is None:
        return None
    unit, name = unit_of(account), GASES[account.gas].name
    gap, allowed = unit.text(abs(judged.gap), 2), unit.text(judged.allowed, 2)
    listed = "The listed sources"
    leave, add = "leave", "add"
    if (mapped := account.mapped) and not mapped.is_current:
        listed = f"On the map “{mapped.title}”, of {words.period(mapped.total.times)}, the listed sources"
        leave, add = "left", "added"
    if judged.gap > 0:
        sentence = f"{listed} {leave} {gap} of {name} unexplained."
    else:
        sentence = f"{listed} {add} up to {gap} more {name} than was measured."
    if judged.doubt == "unusable":
        sentence, notes = f"{listed} of {name} cannot be tested.", []
    else:
        size = against_allowance(judged)
        notes = [f"That is {size} the {allowed} that both uncertainties allow.", _flights(found)]
    for verdict, than in (("higher", "More"), ("lower", "Less")):
        names = [
            one.name for one in found.parts if one.judgement and one.judgement.verdict == verdict
        ]
        if names:
            notes.append(f"{than} than is listed comes from: {'; '.join(names)}.")
    card = Card(
        "Reconciliation", note=" ".join(notes), verdict=shown_verdict(judged), lines=(sentence,)
    )
    return replace(card, reason=main_reasons(found.inventory_quality, found.series.quality))


def _flights(found: Reconciliation) -> str:
    if found.more_flights == 0:
        return "No more flights are needed to show it."
    if found.more_flights is not None:
        more = words.counted(found.more_flights, "more flight")
        return f"If the mean held, about {more} would show that the gap is real."
    return (
        f"Even {MOST_FLIGHTS} more flights would not show a gap of this size, as the list's "
        "uncertainty and the errors that all flights share would remain."
    )


def reconciliation_caption(account: GasAccount) -> str:
    sources = account.reconciliation.whole.sources if account.reconciliation else ()
    if mapped := account.mapped:
        named = "" if mapped.is_current else f" “{mapped.title}”,"
        notes = [f"Measured: the emission map{named} of {words.period(mapped.total.times)}."]
        if any(mapped.inside.values()):
            notes.append("An area includes the features within it.")
    else:
        notes = [
            "Only the whole site was measured. An emission map would give each feature's rate."
        ]
    if exact := [one.source.name for one in sources if one.rate_kg_h.low == one.rate_kg_h.high]:
        notes.append(f"With no uncertainty given, these count as exact: {'; '.join(exact)}.")
    return " ".join([*notes, NO_COMPLIANCE])

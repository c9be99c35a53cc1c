"""Commands for IPCC factors."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.analyses.inventory.settings import Landfill, LandfillSettings, Warming
from geoflux.cli.options import Json, numbers
from geoflux.cli.output import print_answer, print_json, print_list, print_table, with_flag_names
from geoflux.core.errors import InputError
from geoflux.io.tables.options import parse_column_options

if TYPE_CHECKING:
    from geoflux.analyses.inventory.method.factors import Factor

OwnFactors = Annotated[
    Path | None, typer.Option("--factors", metavar="FILE.csv", help="Your own factors.")
]


def _library(own: Path | None) -> "dict[str, Factor]":
    from geoflux.analyses.inventory.method.factors import library
    from geoflux.analyses.inventory.reading import read_factors

    return library(read_factors(own) if own else ())


def factors(
    search: Annotated[
        list[str] | None,
        typer.Argument(metavar="[WORD]…", help="Show only factors with these words."),
    ] = None,
    own: OwnFactors = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.inventory.method.search import search as search_factors
    from geoflux.analyses.inventory.views.tables import factors_table

    found = search_factors(" ".join(search or ()), _library(own).values())
    if as_json:
        return print_json(
            {"factors": [factor.model_dump() | {"unit": factor.unit} for factor in found]}
        )
    if not found:
        return print("No factor has those words. Landfills have a model: `geoflux landfill`.")
    table = factors_table(found).drop(columns=["Sector", "Name"])
    table.insert(0, "Id", [factor.id for factor in found])
    return print_table(table.to_dict("records"))


def compare(
    warming: Warming,
    folder: Annotated[
        Path | None, typer.Argument(help="A campaign, in place of the options below.")
    ] = None,
    gas: Annotated[str | None, typer.Option(help="ch4, co2 or n2o.")] = None,
    rate_kg_h: Annotated[float | None, typer.Option(metavar="R", help="The measured rate.")] = None,
    flux_umol_m2_s: Annotated[
        float | None, typer.Option(metavar="F", help="Or a flux, over the activity's area.")
    ] = None,
    interval: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="Its 95 % interval, in the same unit.")
    ] = None,
    factor: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Repeat with --activity to sum several.")
    ] = None,
    activity: Annotated[
        list[str] | None, typer.Option(metavar="AMOUNT", help='Such as "255.6 t/h" or "400 head".')
    ] = None,
    own: OwnFactors = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.inventory.method import compare as comparing
    from geoflux.analyses.inventory.method.activity import Activity
    from geoflux.analyses.inventory.method.factors import find_factor
    from geoflux.analyses.inventory.method.gwp import FOSSIL_METHANE_GWP, gwp_label
    from geoflux.analyses.inventory.views.comparison import (
        cautions_of,
        comparison_sentence,
        explanation,
    )
    from geoflux.viz import words

    if folder is not None:
        return _compare_campaign(folder, warming, as_json)
    measured = rate_kg_h if flux_umol_m2_s is None else flux_umol_m2_s
    if measured is None or not factor or not activity or len(activity) not in (1, len(factor)):
        raise InputError("give a campaign, or --rate-kg-h with one --activity for each --factor.")
    chosen = [find_factor(name, _library(own)) for name in factor]
    scale = 1.0
    if flux_umol_m2_s is not None:
        scale = comparing.kg_h_per_flux(chosen[0].gas, Activity.parse(activity[0]))
    ends = numbers(interval, "--interval", 2)
    result = comparing.compare(
        gas or chosen[0].gas,
        measured * scale,
        list(zip(chosen, activity * len(chosen), strict=False)),
        interval_95_kg_h=(ends[0] * scale, ends[1] * scale) if ends else None,
        gwp=warming.gwp,
        fossil_methane=warming.fossil_methane,
    )
    if as_json:
        return print_json(result.to_dict())
    ratios = result.ratio_interval
    span = " (95 % range {:.3g} to {:.3g})".format(*ratios) if ratios else ""
    editions = {one.edition for one in chosen}
    print(comparison_sentence(result, editions.pop() if len(editions) == 1 else ""))
    print_answer(
        cautions_of(result), [], explanation(result, words.RateUnit.fitting(result.measured_kg_h))
    )
    if flux_umol_m2_s is not None:
        print(f"  Measured: {words.flux(flux_umol_m2_s, result.gas)}")
    print(f"  Inventory: {words.rate(result.inventory_kg_h, 4)}")
    print(f"  Measured ÷ inventory: {words.number(result.ratio)}{span}")
    if result.measured_factor is not None:
        print(f"  The site's own factor: {words.number(result.measured_factor)} {chosen[0].unit}")
    metric = gwp_label(result.gwp) + (", fossil methane" if result.fossil_share else "")
    print(f"  CO₂-equivalent: {words.rate(result.co2_equivalent_kg_h)} ({metric})")
    fossil = result.gas == "ch4" and result.fossil_sector_share and result.gwp in FOSSIL_METHANE_GWP
    if fossil and not result.fossil_share:
        higher = replace(result, fossil_methane="by-sector").co2_equivalent_kg_h
        print(f"  As fossil methane, with --fossil-methane by-sector: {words.rate(higher)}")
    return print_list("Assumed", result.assumptions)


def _compare_campaign(folder: Path, warming: Warming, as_json: bool) -> None:
    from geoflux.analyses.inventory.accounts import accounts
    from geoflux.analyses.inventory.entry import inventory_of
    from geoflux.analyses.inventory.gathering import gather
    from geoflux.analyses.inventory.views import comparison, sources, tables
    from geoflux.campaign.folder import open_campaign
    from geoflux.campaign.results import Results

    campaign = open_campaign(folder)
    results = Results.brought_up_to_date(campaign)
    stated = inventory_of(campaign.config).changed(**warming.model_dump(exclude_unset=True))
    found = accounts(gather(results), stated)
    if not any(account.editions or account.reconciliation for account in found):
        raise InputError(
            f"{folder} has no measurement and [[inventory.activities]] for the same gas. Add them."
        )
    notes = comparison.account_notes(found) + [
        f"{entry.title} is left out: {why}"
        for entry, why in (*campaign.left_out, *results.failures)
    ]
    if as_json:
        return print_json(
            {"gases": {account.gas: account.to_dict() for account in found}, "assumptions": notes}
        )
    verdicts = [
        comparison.verdict_text(card) for card in map(comparison.verdict_card, found) if card
    ]
    print(*map(with_flag_names, verdicts), sep="\n")
    print_answer(comparison.basis_sentence(found), comparison.account_cards(found))
    print()
    print_table(tables.editions_table(found, with_reasons=False).to_dict("records"))
    for account in found:
        if account.curve:
            print_list("Landfill", map(str, sources.landfill_cards(account)))
        if card := sources.reconciliation_card(account):
            text = with_flag_names(comparison.verdict_text(card))
            print("", text, sources.reconciliation_caption(account), "", sep="\n")
            print_table(tables.reconciliation_table(account, with_reasons=False).to_dict("records"))
    print_list("To watch", (one.text for one in comparison.account_cautions(found)))
    return print_list("Assumed", notes)


def landfill(
    file: Annotated[
        Path, typer.Argument(help="A table with year and waste_t, and perhaps recovered_t.")
    ],
    year: Annotated[int, typer.Option(metavar="Y", help="The year to give the methane of.")],
    settings: LandfillSettings,
    composition: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE=SHARE,…",
            help="Such as food=0.3,paper=0.2. Also garden, wood, textiles, nappies and sludge.",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="NAME=SOURCE[:UNIT]",
            help='The header for year, waste or recovered, as in "waste=Accepted:short ton".',
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    from geoflux.analyses.inventory.method.decay import landfill_methane
    from geoflux.analyses.inventory.reading import read_history
    from geoflux.viz import words
    from geoflux.viz.cards import present

    pairs = [part.partition("=") for part in composition.split(",")] if composition else []
    shares = {name.strip(): share for name, _, share in pairs} or None
    history, notes = read_history(file, parse_column_options(columns or ()))
    site = Landfill.checked(**dict(settings) | {"composition": shares, "history": history})
    curve = landfill_methane(site, year)
    curve = replace(curve, notes=(*notes, *curve.notes))
    found = curve.summarise()
    if as_json:
        return print_json(found.to_dict())
    rate = words.Figure.of_rate(found.emitted_kg_h, found.interval_95_kg_h)
    card = present(f"Methane emitted in {year}", rate, curve.quality)
    print_answer("By the IPCC's decay model:", [card])
    print(f"  Generated: {words.number(found.generated_t)} t")
    share = words.percent(found.collection_efficiency)
    print(f"  Recovered: {words.number(found.recovered_t)} t ({share})")
    print(f"  Emitted: {words.number(found.emitted_t)} t")
    return print_list("Assumed", found.assumptions)

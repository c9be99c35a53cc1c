"""Commands that read files and analyse one flight."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.analyses.massbalance.summary import GasPlumesSummary, PlumesSummary, ScreenPlumeSummary
from geoflux.cli.instruments import InstrumentOptions
from geoflux.cli.options import Json, Out, Reading
from geoflux.cli.output import print_answer, print_json, print_list, print_table, write_files
from geoflux.core.quality import Notes
from geoflux.core.summary import QualitySummary
from geoflux.signals.settings import MastFile, Merging

if TYPE_CHECKING:
    from geoflux.analyses.massbalance.result import MassBalance
    from geoflux.io.geodata.features import Features

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE…", help="One table, or the logs of several instruments."),
]


@dataclass(frozen=True)
class FlightOptions:
    settings: MassBalanceSettings
    mast: MastFile
    merging: Merging
    instruments: InstrumentOptions
    reading: Reading

    def analyse(self, files: list[Path]) -> "MassBalance":
        from geoflux.analyses.massbalance.balance import mass_balance

        flight = self.instruments.read(
            files,
            self.reading,
            wind=self.mast.wind,
            wind_height_m=self.settings.wind_height_m,
            max_gap_s=self.merging.max_gap_s,
        )
        return mass_balance(flight, self.settings)


def massbalance(
    files: Files, flight: FlightOptions, out: Out = None, as_json: Json = False
) -> None:
    result = flight.analyse(files)
    _write(result, out)
    return print_json(result.to_dict()) if as_json else _print(result)


def _print_answer(result: "MassBalance") -> None:
    from geoflux.analyses.massbalance.views import story

    answer = story.emission_sentence(result, next(iter(result.best_screen.gases)))
    print_answer(answer, story.flight_cards(result), story.site_sentence(result))


def _print(result: "MassBalance") -> None:
    from geoflux.analyses.massbalance.views.story import flight_sentence, screen_card
    from geoflux.viz import words

    _print_answer(result)
    print_list("Findings about the site", (one.text for one in result.site.findings))
    for number, screen in enumerate(result.screens, 1):
        if len(result.screens) > 1:
            cards = [screen_card(screen, gas) for gas in screen.gases]
            print_answer(f"\nScreen {number}. {flight_sentence(screen)}", cards)
        for gas, found in screen.gases.items():
            if result.settings.patch and screen.quality.for_gas(gas).verdict != "unusable":
                flux = words.rate(found.rate_through(result.settings.patch))
                print(f"  {words.gas_label(gas)} through the patch: {flux}")
        print_list("Findings", (one.text for one in screen.quality.findings))
    print_list("Assumed", result.assumptions)


def _write(result: "MassBalance", out: Path | None) -> None:
    if out is not None:
        from geoflux.analyses.massbalance.views.exports import mass_balance_files

        write_files(out, mass_balance_files(result))


def plume(
    files: Files,
    flight: FlightOptions,
    features: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The site's named features.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    from geoflux.io.atomic import to_json
    from geoflux.io.geodata.features import read_features
    from geoflux.viz import words

    dropped = Notes()
    named = read_features(features, dropped) if features else {}
    result = flight.analyse(files)
    result = replace(result, notes=(*result.notes, *dropped))
    document = _plumes(result, named)
    _write(result, out)
    if out is not None:
        write_files(out, [("plumes.json", to_json(document.to_dict()).encode())])
    if as_json:
        return print_json(document.to_dict())
    _print_answer(result)
    for gas, found in document.gases.items():
        print(f"\n{words.gas_label(gas)}: {len(found.plumes) or 'no'} plume(s)")
        print_table(
            {
                "Screen": one.screen,
                "Gaussian fit": words.rate_with_error(one.rate_kg_h, one.uncertainty_kg_h)
                if usable
                else "–",
                "Wall integral": words.rate(one.wall_rate_kg_h) if usable else "–",
                "Verdict": one.verdict,
                "Height": f"{one.height_m:.0f} m",
                "σy × σz": f"{one.sigma_y_m:.1f} × {one.sigma_z_m:.1f} m",
                "Likely origin": " or ".join(one.features)
                or f"{one.source.latitude:.5f}, {one.source.longitude:.5f}",
            }
            for one in found.plumes
            for usable in [one.verdict != "unusable"]
        )
    return print_list("Assumed", result.assumptions)


def _plumes(result: "MassBalance", features: "Features") -> PlumesSummary:
    from geoflux.analyses.massbalance.method.sources import attribute, locate

    patch, gases = result.settings.patch, dict[str, list[ScreenPlumeSummary]]()
    for number, screen in enumerate(result.screens, 1):
        for gas, found in screen.gases.items():
            gases.setdefault(gas, []).extend(
                ScreenPlumeSummary(
                    **dict(one.summarise()),
                    screen=number,
                    verdict=screen.quality.for_gas(gas).verdict,
                    features=attribute(locate([one.source]), features),
                )
                for one in (filter(None, [found.plume_in(patch)]) if patch else found.plumes)
            )
    return PlumesSummary(
        file=result.name,
        gases={
            gas: GasPlumesSummary(plumes=sorted(plumes, key=lambda one: -abs(one.rate_kg_h)))
            for gas, plumes in gases.items()
        },
        quality=QualitySummary.of(result.quality),
        assumptions=list(result.assumptions),
    )

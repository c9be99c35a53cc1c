"""Commands that read files and analyse one flight."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoflux.analyses.massbalance.settings import MassBalanceSettings
from geoflux.analyses.massbalance.summary import GasPlumesSummary, PlumesSummary, SeenPlumeSummary
from geoflux.cli.instruments import InstrumentOptions
from geoflux.cli.options import Json, Out, Reading
from geoflux.cli.output import print_json, print_list, print_table, write_files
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
        from geoflux.analyses.massbalance.method.balance import mass_balance

        flight = self.instruments.read(
            files,
            self.reading,
            wind=self.mast.wind,
            wind_height_m=self.settings.wind_height_m,
            max_gap_s=self.merging.max_gap_s,
        )
        return mass_balance(flight, self.settings)


def massbalance(
    files: Files,
    flight: FlightOptions,
    out: Out = None,
    as_json: Json = False,
) -> None:
    result = flight.analyse(files)
    _write(result, out)
    return print_json(result.to_dict()) if as_json else _print(result)


def _print(result: "MassBalance") -> None:
    from geoflux.analyses.massbalance.views.story import flight_sentence
    from geoflux.viz import words

    for number, screen in enumerate(result.screens, 1):
        print(f"Screen {number}. " * (len(result.screens) > 1) + flight_sentence(screen))
        for gas, found in screen.gases.items():
            figure = words.Figure.of_rate(found.rate_kg_h, found.interval_95_kg_h)
            print(f"  {words.gas_label(gas)}: {figure}; {screen.quality.for_gas(gas).verdict}")
            if result.settings.patch:
                print(
                    f"    through the patch: {words.rate(found.rate_through(result.settings.patch))}"
                )
        print_list("Findings", (f"{f.message} {f.advice}" for f in screen.quality.findings))
        print()
    if len(result.screens) > 1:
        print(f"The site. {result.site.explanation}")
        for gas, total in result.site.gases.items():
            figure = words.Figure.of_rate(total.rate_kg_h, total.interval_95_kg_h)
            print(f"  {words.gas_label(gas)}: {figure}; {total.verdict}")
        print_list("Findings", (f"{f.message} {f.advice}" for f in result.site.findings))
        print()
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

    named = read_features(features) if features else {}
    result = flight.analyse(files)
    document = _plumes(result, named)
    _write(result, out)
    if out is not None:
        write_files(out, [("plumes.json", to_json(document.to_dict()).encode())])
    if as_json:
        return print_json(document.to_dict())
    for gas, found in document.gases.items():
        print(f"{words.gas_label(gas)}: {len(found.plumes) or 'no'} plume(s)")
        print_table(
            {
                "Screen": one.screen,
                "Gaussian fit": words.rate_with_error(one.rate_kg_h, one.uncertainty_kg_h),
                "Wall integral": words.rate(one.wall_rate_kg_h),
                "Verdict": one.verdict,
                "Height": f"{one.height_m:.0f} m",
                "σy × σz": f"{one.sigma_y_m:.1f} × {one.sigma_z_m:.1f} m",
                "Likely origin": " or ".join(one.features)
                or f"{one.source.latitude:.5f}, {one.source.longitude:.5f}",
            }
            for one in found.plumes
        )
        print()
    return print_list("Assumed", result.assumptions)


def _plumes(result: "MassBalance", features: "Features") -> PlumesSummary:
    from geoflux.analyses.massbalance.method.sources import attribute, locate

    patch, gases = result.settings.patch, dict[str, list[SeenPlumeSummary]]()
    for number, screen in enumerate(result.screens, 1):
        for gas, found in screen.gases.items():
            gases.setdefault(gas, []).extend(
                SeenPlumeSummary(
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
        assumptions=list(result.assumptions),
    )

"""Commands that work on campaigns."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from geoflux.cli.options import Json
from geoflux.cli.output import print_json, print_table
from geoflux.core.errors import InputError
from geoflux.core.settings import with_labels


def run(
    folders: Annotated[
        list[Path], typer.Argument(metavar="FOLDER…", help="Campaigns, or folders of them.")
    ],
    force: Annotated[
        bool, typer.Option("--force", help="Recompute what is up to date, too.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Processes; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the work to a Dask cluster.")
    ] = None,
    as_json: Json = False,
) -> None:
    from rich.console import Console
    from rich.progress import track

    from geoflux.campaign.analysing import Job
    from geoflux.campaign.folder import campaign_folders, open_campaign
    from geoflux.campaign.running import Outcome, implied_jobs, run_jobs

    campaigns, errors = [], list[str]()
    for folder in dict.fromkeys(
        p.resolve() for root in folders for p in campaign_folders(root) or [root]
    ):
        with _noting_failure(folder, errors):
            campaigns.append(open_campaign(folder))
    console = Console(stderr=True)

    def outcomes_of(wanted: list[Job], doing: str) -> list[Outcome]:
        running = run_jobs(wanted, force=force, jobs=jobs, scheduler=scheduler)
        hidden = not (console.is_terminal and wanted)
        done = track(
            running, doing, len(wanted), console=console, auto_refresh=False, disable=hidden
        )
        order = [(campaign.folder, entry.id) for campaign, entry in wanted]
        return sorted(done, key=lambda o: order.index((o.campaign.folder, o.entry.id)))

    listed = [(campaign, entry) for campaign in campaigns for entry in campaign.config.analyses]
    outcomes = outcomes_of(listed, "Computing")
    # Nobody asked for a round's map, so one that fails is no error.
    following: list[Job] = []
    for campaign in campaigns:
        with _noting_failure(campaign.folder, errors):
            following += implied_jobs([campaign], outcomes)
    implied = outcomes_of(following, "Mapping the rounds")
    errors += [f"{o.campaign.folder.name}, {o.entry.id}: {o.error}" for o in outcomes if o.error]
    if as_json:
        analyses, round_maps = (
            [
                {
                    "campaign": str(o.campaign.folder),
                    "id": o.entry.id,
                    "status": o.status,
                    "error": o.error,
                    "result": o.result,
                }
                for o in group
            ]
            for group in (outcomes, implied)
        )
        print_json({"analyses": analyses, "round_maps": round_maps, "errors": errors})
    else:
        from geoflux.campaign.results import Results
        from geoflux.campaign.views import cards_line, cards_of, current_figure

        print_table(
            {
                "Campaign": o.campaign.folder.name,
                "Analysis": o.entry.id,
                "Status": o.status,
                "Result": with_labels(cards_line(cards_of(o.entry, o.summary)))
                if o.summary
                else "",
            }
            for o in (*outcomes, *implied)
        )
        for campaign in campaigns:
            own = [o for o in outcomes if o.campaign is campaign]
            with _noting_failure(campaign.folder, errors):
                if current := current_figure(Results.of_outcomes(campaign, own)):
                    print(with_labels(f"\n{campaign.folder.name}: {current.card}"))
    if errors:
        raise InputError("\n".join(dict.fromkeys(errors)))


@contextmanager
def _noting_failure(folder: Path, errors: list[str]) -> Iterator[None]:
    """Record why a campaign failed, and go on with the others."""
    from geoflux.campaign.analysing import why_failed

    try:
        yield
    except Exception as error:
        why = why_failed(error)
        errors.append(why if str(folder) in why else f"{folder.name}: {why}")


def report(
    folder: Annotated[Path, typer.Argument(help="A campaign.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html|FILE.pdf|DIR", help="By default, the campaign's results folder."
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    from geoflux.campaign.folder import RESULTS_FOLDER, open_campaign
    from geoflux.campaign.report import build_pdf, build_report
    from geoflux.io.atomic import write_file

    campaign = open_campaign(folder)
    out = out or campaign.path(RESULTS_FOLDER)
    page = out if out.suffix.lower() in (".html", ".htm") else out / "report.html"
    if out.suffix.lower() == ".pdf":
        pdf = write_file(out, build_pdf(campaign))
        return print_json({"pdf": str(pdf)}) if as_json else print(f"Wrote {pdf}.")
    made = build_report(campaign)
    written = {
        "html": str(write_file(page, made.html())),
        "xlsx": str(write_file(page.with_suffix(".xlsx"), made.workbook())),
    }
    return print_json(written) if as_json else print("Wrote {html} and {xlsx}.".format(**written))


def tour(
    folder: Annotated[Path, typer.Argument(help="A campaign.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="By default, in the campaign's results folder."),
    ] = None,
    as_json: Json = False,
) -> None:
    from geoflux.campaign.folder import RESULTS_FOLDER, open_campaign
    from geoflux.campaign.tour import build_tour
    from geoflux.io.atomic import write_file

    campaign = open_campaign(folder)
    out = out or campaign.path(RESULTS_FOLDER)
    page = write_file(
        out if out.suffix.lower() in (".html", ".htm") else out / "tour.html", build_tour(campaign)
    )
    return print_json({"html": str(page)}) if as_json else print(f"Wrote {page}.")

"""Put a campaign's sections together."""

import datetime as dt
import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import partial

import pandas as pd

from geoflux.analyses import in_page_order
from geoflux.campaign.document import stated_values
from geoflux.campaign.folder import Campaign
from geoflux.campaign.results import ResultOf, Results, latest, run_entry
from geoflux.campaign.schema import Entry
from geoflux.campaign.store import provenance
from geoflux.campaign.views import basemap_of, current_figure, own_entries, views_of
from geoflux.core.errors import InputError
from geoflux.core.settings import with_labels
from geoflux.core.verbatim import kept_verbatim
from geoflux.io.spreadsheets import xlsx_bytes
from geoflux.version import __version__
from geoflux.viz.documents import document
from geoflux.viz.flat_map import FlatMap
from geoflux.viz.overview import SiteFigure
from geoflux.viz.report.pdf import Cover, typeset
from geoflux.viz.report.pictures import Pictures
from geoflux.viz.report.section import Section

_MOST_CARDS, _MOST_CARDS_IN_A_ROW, _MOST_NAMED = 4, 3, 3


@dataclass(frozen=True)
class Report:
    campaign: Campaign
    sections: list[Section]
    cautions: Sequence[str] = ()  # what a reader must know before any figure
    current: SiteFigure | None = None

    def html(self) -> str:
        site = self.campaign.config.site
        values = {"sections": self.sections, "cautions": self.cautions, "made": _made()}
        lead = self.current.sentence if self.current and not self.sections[0].leads else ""
        with names_kept(self.campaign):
            return document("report.html", site.name, site=site, lead=lead, **values)

    def pdf(self) -> bytes:
        with Pictures(basemap_of(self.campaign)) as pictures, names_kept(self.campaign):
            return typeset(self._cover(), self.sections, pictures)

    def _cover(self) -> Cover:
        """Gather the campaign's figure, its verdicts, and the map that goes with them or else the latest."""
        site, sections, current = self.campaign.config.site, self.sections, self.current
        lead = next((one for one in sections if one.headline), None)
        lead = lead or next(one for one in sections if not one.conclusions)
        mapped = [one for one in sections if one.maps and not one.leads]
        flat = [one for one in mapped if isinstance(one.maps[0], FlatMap)]
        own = [one for one in mapped if current and one.subject == current.map_id]
        leading = [one for one in mapped if one is lead]
        pictured = next(reversed(own or leading or flat or mapped), None)
        card = None
        if pictured and pictured is not lead:
            card = pictured.map_card if own else next(iter(pictured.cards), None)
        return Cover(
            name=site.name,
            description=site.description,
            simulated=site.simulated,
            made=_made(),
            answer=lead.headline or lead.answer,
            detail="" if lead.leads else with_labels(lead.detail),
            change=current.change if current else "",
            cards=lead.cards[: _MOST_CARDS_IN_A_ROW if lead.leads else _MOST_CARDS],
            verdicts=[card for one in sections for card in one.conclusions],
            cautions=self.cautions,
            view=pictured.maps[0] if pictured else None,
            about_the_map=pictured.title if pictured else "",
            map_card=card,
        )

    def workbook(self) -> bytes:
        site = self.campaign.config.site
        about = [
            ("Site", site.name),
            ("Data", "Simulated" if site.simulated else "Measured"),
            ("Made by", f"geoflux {__version__}"),
            *([("Current figure", str(self.current.card))] if self.current else []),
            *(("Note", caution) for caution in self.cautions),
        ]
        with names_kept(self.campaign):
            about += [(section.title, _judged(section)) for section in self.sections]
        sheets = {"About": pd.DataFrame(about, columns=["Item", "Value"])}
        parts: dict[str, list[pd.DataFrame]] = {}
        for section in self.sections:
            for title, table in section.tables.items():
                parts.setdefault(re.sub(r"[\[\]:*?/\\]", " ", title)[:31], []).append(
                    table.assign(Section=section.title)
                )
        return xlsx_bytes(sheets | {title: pd.concat(tables) for title, tables in parts.items()})


def _judged(section: Section) -> str:
    """Give a section's answer with the reasons for its verdicts."""
    reasons = dict.fromkeys(card.reason for card in section.conclusions or section.cards)
    return with_labels(" ".join([section.answer, *reasons]).strip())


def _made() -> str:
    return f"Made by geoflux {__version__} on {dt.datetime.now(dt.UTC):%Y-%m-%d}."


def names_kept(campaign: Campaign) -> AbstractContextManager[None]:
    """Keep a campaign's own texts from being taken for the keys of settings."""

    def texts(value: object) -> Iterator[str]:
        if isinstance(value, dict | list):
            for item in value.values() if isinstance(value, dict) else value:
                yield from texts(item)
        elif isinstance(value, str):
            yield value

    models = campaign.config, *campaign.all_entries
    own = list(texts([one.model_dump(mode="json") for one in models]))
    with suppress(InputError):
        own += [feature.name for feature in campaign.site_features()]
    return kept_verbatim(own)


def build_pdf(campaign: Campaign) -> bytes:
    """Build a campaign's PDF, and draw each section's pictures while the next ones are made."""
    with Pictures(basemap_of(campaign)) as pictures, names_kept(campaign):
        report = _assembled(campaign, run_entry, False, pictures.begin)
        return typeset(report._cover(), report.sections, pictures)


def build_report(
    campaign: Campaign, result_of: ResultOf = run_entry, unsaved: bool = False
) -> Report:
    """Build a campaign's report. An analysis that fails is named in it, and does not stop it.

    Parameters
    ----------
    unsaved
        Whether the campaign has changes that its folder lacks.
    """
    with names_kept(campaign):
        return _assembled(campaign, result_of, unsaved, lambda _: None)


def _assembled(
    campaign: Campaign, result_of: ResultOf, unsaved: bool, on_section: Callable[[Section], None]
) -> Report:
    results = Results.gathered(campaign, result_of)
    failures = [f"{entry.title}: {why}" for entry, why in (*campaign.left_out, *results.failures)]
    if not results.summaries:
        raise InputError(
            " ".join(failures) or f"{campaign.folder} has no analyses to report. Add data first."
        )
    sections = []
    for title, make in _makers(results):
        try:
            if section := make():
                sections.append(section)
                on_section(section)
        except InputError as error:
            failures.append(f"{title}: {error}")
    sections.sort(key=lambda section: not section.leads)
    entries = [entry for entry, _ in results.summaries]
    origin = Section("Inputs and settings", "These files and settings give the figures above.")
    origin.add_lines("Left out", failures)
    cautions = []
    if failures:
        cautions.append(with_labels(f"Left out of the figures: {_few(failures)}"))
    if unsaved:
        cautions.append("This report has settings from the screen that are not saved yet.")
    origin.add_table("Input files", pd.DataFrame(_files(campaign, entries)))
    origin.add_table("Settings", pd.DataFrame(map(_settings, entries)))
    return Report(campaign, [*sections, origin], cautions, current_figure(results))


def _few(lines: Sequence[str]) -> str:
    shown = " ".join(line.rstrip(".") + "." for line in lines[:_MOST_NAMED])
    if len(lines) > _MOST_NAMED:
        shown += f" “Inputs and settings” lists {len(lines) - _MOST_NAMED} more."
    return shown


def _makers(results: Results) -> Iterator[tuple[str, Callable[[], Section | None]]]:
    # The later pages draw conclusions from the earlier ones, and a report opens with those.
    for analysis in reversed(in_page_order()):
        title = analysis.page.title if analysis.page else analysis.package
        yield title, partial(views_of(analysis).overall_section, results)
    for analysis in in_page_order():
        for entry in latest(own_entries(analysis, results)):
            yield entry.title, partial(views_of(analysis).section, results, entry)


def _files(campaign: Campaign, entries: list[Entry]) -> Iterator[dict[str, str]]:
    hashes = {
        path: digest
        for entry in entries
        for path, digest in provenance(campaign, entry).inputs.items()
    }
    return ({"File": path, "SHA-256": digest} for path, digest in hashes.items())


def _settings(entry: Entry) -> dict[str, str]:
    stated = {
        key: value for key, value in stated_values(entry).items() if key not in ("id", "name")
    }
    return {
        "Analysis": entry.title,
        "What differs from the defaults": json.dumps(stated, ensure_ascii=False),
    }

"""The comparison's tables."""

from collections.abc import Iterable, Sequence

import pandas as pd

from geoflux.analyses.inventory.method.factors import Factor
from geoflux.analyses.inventory.method.waste import Ranged
from geoflux.analyses.inventory.result import Balance, DecayCurve, GasAccount
from geoflux.analyses.inventory.settings import Composition, LandfillSettings
from geoflux.analyses.inventory.views.comparison import (
    cautions_of,
    figure_in,
    inventory_label,
    main_reasons,
    shown_verdict,
    unit_of,
)
from geoflux.core.gases import GASES
from geoflux.core.settings import as_text, settings_of, with_labels
from geoflux.viz import words

STATUS_WORDS = {
    "checked": "Checked against the IPCC's database",
    "secondary": "From a secondary source",
    "unconfirmed": "Unconfirmed",
    "": "",
}
_REASONS = "Main reason for caution"  # the column is left out where it would be empty
_VERDICTS = words.AGREEMENT_WORDS | words.VERDICT_WORDS


def _value(factor: Factor) -> str:
    return f"{words.number(factor.value, 6)} {factor.unit}"


def editions_table(accounts: Sequence[GasAccount], with_reasons: bool = True) -> pd.DataFrame:
    rows = []
    for account in accounts:
        for edition, one in account.editions:
            low, high = one.ratio_interval or (one.ratio, one.ratio)
            ratio = "{} ({})".format(*words.with_range(one.ratio, low, high))
            own = None if one.doubt else one.measured_factor
            own_text = f"{words.number(own, 2)} {one.terms[0].factor.unit}" if own else ""
            rows.append(
                {
                    "Gas": GASES[account.gas].formula,
                    "Against": inventory_label(one, edition),
                    "Inventory": unit_of(account).text(one.inventory_kg_h),
                    "Measured ÷ inventory": ratio if account.series.is_usable else "",
                    "Verdict": _VERDICTS[shown_verdict(one.judgement)],
                    _REASONS: with_labels(cautions_of(one)) if with_reasons else "",
                    "This site's factor": own_text,
                }
            )
    return _without_empty_columns(pd.DataFrame(rows))


def _without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table.loc[:, (table != "").any()]


def used_factors_table(accounts: Sequence[GasAccount]) -> pd.DataFrame:
    terms = (term for one in accounts for _, edition in one.editions for term in edition.terms)
    return pd.DataFrame(
        {
            "Factor": term.factor.title,
            "Value": _value(term.factor),
            "Activity": term.activity.text,
            "Source": term.factor.citation,
            "Status": STATUS_WORDS[term.factor.status],
        }
        for term in dict.fromkeys(terms)
    )


def factors_table(factors: Iterable[Factor]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Sector": factor.sector,
            "Name": factor.title,
            "Value": _value(factor),
            "Range": "" if factor.low is None else f"{factor.low:g} to {factor.high:g}",
            "Of": factor.activity,
            "Source": factor.citation,
            "Status": STATUS_WORDS[factor.status],
        }
        for factor in factors
    )


def measurements_table(accounts: Sequence[GasAccount]) -> pd.DataFrame:
    """List the measurements, in kg/h if all are flights. An unusable one has no numbers."""
    flown = not any(account.series.by_hectare for account in accounts)
    rows = []
    for account in accounts:
        unit = unit_of(account) if account.series.by_hectare else words.RateUnit("kg/h", 1)
        for one in account.record:
            value, low, high = (
                words.significant(end * unit.per_kg_h) if one.is_usable else None
                for end in account.over_the_site(one.rate)
            )
            row = {
                "Flight" if flown else "Measurement": one.label,
                "Start (UTC)" if flown else "Time (UTC)": f"{one.time:%Y-%m-%d %H:%M}",
                "Gas": GASES[account.gas].formula,
                "Rate (kg/h)" if flown else "Rate": value,
                "95 % from": low,
                "95 % to": high,
            }
            units = {} if flown else {"Unit": unit.symbol}
            rows.append(row | units | {"Verdict": one.quality.verdict})
    return pd.DataFrame(rows)


def decay_table(curve: DecayCurve) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Year": one.year,
            "Waste (t)": one.waste_t,
            "CH₄ generated (t)": words.significant(one.generated_t),
            "Recovered (t)": words.significant(one.recovered_t),
            "Emitted (t)": words.significant(one.emitted_t),
            "95 % from": words.significant(one.interval_95_t[0], 2),
            "95 % to": words.significant(one.interval_95_t[1], 2),
        }
        for one in curve.years
        if one.year <= curve.year
    )


def landfill_inputs_table(account: GasAccount) -> pd.DataFrame:
    """List the decay model's settings, as stated or by default. The tonnages have their own table."""
    landfill, rows = account.inventory.landfill, []
    for key, one in settings_of(LandfillSettings).items() if landfill else ():
        value = getattr(landfill, key)
        if isinstance(value, Composition):
            text = ", ".join(f"{name} {words.percent(share)}" for name, share in value if share)
        elif value is None and key == "doc" and landfill and landfill.composition:
            text = "From the composition"
        else:
            text = one.declared.titles.get(value) or as_text(value) or one.usual.capitalize()
        rows.append({"Input": one.title, "Value": text})
    return pd.DataFrame(rows)


def listed_sources_table(account: GasAccount) -> pd.DataFrame:
    """List each source of the bottom-up inventory with its rate, and where that comes from."""
    sources = account.reconciliation.whole.sources if account.reconciliation else ()
    rows = (
        {
            "Source": one.source.name,
            "On the map": one.source.feature,
            "Rate (95 % range)": _summable(one.rate_kg_h, unit_of(account)),
            "From": f"{one.source.amount} × {one.source.factor}"
            if one.source.factor
            else "As stated",
        }
        for one in sources
    )
    return _without_empty_columns(pd.DataFrame(rows))


def _summable(rate: Ranged, unit: words.RateUnit) -> str:
    """Write a rate to three figures, so that a row's difference can be checked."""
    text = unit.text(rate.value)
    return text if rate.low == rate.high else f"{text} ({figure_in(unit, rate).range})"


def _outcome(part: Balance) -> str:
    if part.judgement is None:
        return "Not measured by itself"
    outcomes = {"higher": "More than listed", "lower": "Less than listed"}
    return (_VERDICTS | outcomes)[shown_verdict(part.judgement)]


def reconciliation_table(account: GasAccount, with_reasons: bool = True) -> pd.DataFrame:
    found, unit, rows = account.reconciliation, unit_of(account), []
    if found is None:
        return pd.DataFrame()
    reasons = with_labels(main_reasons(found.inventory_quality, found.series.quality))
    for part in (found.whole, *found.parts):
        measured = part.measured_kg_h if found.series.is_usable else None
        names = ", ".join(one.source.name for one in part.sources) or "None listed"
        rows.append(
            {
                "Where": part.name or "Not tied to the map",
                "Listed": _summable(part.listed_kg_h, unit),
                "Measured": _summable(measured, unit) if measured else "",
                "Unexplained": unit.text(part.judgement.gap, 2)
                if measured and part.judgement
                else "",
                "Verdict": _outcome(part),
                _REASONS: reasons if with_reasons and part is found.whole else "",
                "Sources": f"All {len(part.sources)}" if part is found.whole else names,
            }
        )
    return _without_empty_columns(pd.DataFrame(rows))

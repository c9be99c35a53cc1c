"""A table's notes are typed, and nothing that is read depends on their wording."""

from dataclasses import replace

import pandas as pd
import pytest

from geoflux.core.quality import once_each
from geoflux.io.tables.table import join_tables
from tests.support.tables import CH4, STAMPS, STEP, TIMES, csv, read, read_columns


def timed(**clock):
    return csv(clock | {"ch4_ppm": CH4}, timed=False)


FUTURE = timed(time=STAMPS.str.replace("2023", "2150"))


@pytest.mark.parametrize(
    ("content", "code", "zone_is_sure", "date_is_sure"),
    [
        (timed(time=TIMES.dt.strftime("%Y-%m-%d %X")), "zone_assumed", False, True),
        (timed(time=TIMES.dt.strftime("%d/%m/%Y %XZ")), "date_order_assumed", True, False),
        (timed(time_utc=TIMES.dt.strftime("%X")), "date_assumed", True, False),
        (timed(date=210923, utc=TIMES.dt.strftime("%X")), "date_layout_assumed", True, False),
        (timed(time=STAMPS[STEP // 3].to_numpy()), "times_spread", True, True),
        (FUTURE, "future_date", True, True),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_what_is_sure_follows_from_codes_alone(content, code, zone_is_sure, date_is_sure):
    table = read(content)
    garbled = tuple(replace(note, message="x", advice="y") for note in table.notes)
    for one in (
        table,
        replace(table, notes=garbled),
        join_tables([table, replace(table, name="b")]),
    ):
        assert one.has_note(code)
        assert (one.zone_is_sure, one.date_is_sure) == (zone_is_sure, date_is_sure)
        assert one.times_are_spread == (code == "times_spread")
        assert bool(one.doubts) == (code == "future_date")


def test_a_header_that_quotes_an_option_or_a_warning_changes_nothing():
    table = read_columns(
        {"ch4 `timezone` `date` Check its x": CH4},
        columns={"ch4": "ch4 `timezone` `date` Check its x"},
    )
    assert table.has_note("units_assumed")
    assert (table.zone_is_sure, table.date_is_sure, table.doubts) == (True, True, [])


def test_a_fault_in_the_file_lowers_its_verdict_and_an_assumption_does_not():
    assert read_columns({"ch4": CH4}).summary()["quality"] == {"verdict": "good", "findings": []}
    table = read(FUTURE)
    quality = table.summary()["quality"]
    assert quality["verdict"] == "caution"
    assert [one["code"] for one in quality["findings"]] == ["future_date"]
    assert table.doubts == list(table.assumptions)


def test_an_odd_baseline_counts_against_its_own_gas_only():
    quality = read_columns({"ch4_ppm": CH4, "co2_ppm": 10 * CH4}).quality
    assert (quality.for_gas("co2").verdict, quality.for_gas("ch4").verdict) == ("caution", "good")


def test_notes_about_two_columns_stay_apart_when_a_records_pieces_are_merged():
    def piece(bad_rows):
        text = pd.Series(CH4).astype(str).mask(bad_rows > STEP, "fault")
        return read_columns({"ch4_ppm": text, "c2h6_ppm": text}).notes

    merged = once_each([*piece(1), *piece(2)])
    subjects = [note.subject for note in merged if note.code == "unreadable_cells"]
    assert sorted(subjects) == ["c2h6_ppm", "ch4_ppm"]

"""Messages and help are in plain words."""

import pytest
from flights import BOX, screen, table

from geoflux import InputError
from geoflux.analyses.footprints.settings import FootprintSettings
from geoflux.analyses.massbalance.method.plume_findings import _rounded
from geoflux.analyses.massbalance.views.story import flight_sentence
from geoflux.campaign.schema import Site
from geoflux.cli import commands
from geoflux.simulation.plumes import Weather


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (Site, {"name": ""}, "it cannot be empty."),
        (Site, {"name": "A", "latitude": 91.0}, "it must be at most 90, not 91."),
        (FootprintSettings, {"cell_m": "wide"}, "it must be a number, not 'wide'."),
        (FootprintSettings, {"end": "June"}, "such as 2025-06-03 12:30, not 'June'."),
        (FootprintSettings, {"sector_deg": "1, 2, 3"}, "it takes at most 2 values"),
        (FootprintSettings, {"model": "x"}, "it must be 'ffp' or 'km', not 'x'."),
    ],
)
def test_a_refusal_has_none_of_the_validators_words(kind, values, words):
    with pytest.raises(InputError) as refused:
        kind.checked(**values)
    assert words in str(refused.value)
    assert "input" not in str(refused.value).lower()


def test_help_names_no_python_type(cli):
    for arguments in ([], *([name] for name in commands())):
        text = cli.text(*arguments, "--help")
        assert not [
            word for word in ("<bool>", "<list", "<str>", "<int>", "<float>") if word in text
        ]


def test_an_east_wind_and_a_wide_gap_read_well():
    east = screen(table(BOX, weather=Weather(wind_from_deg=90)))
    assert flight_sentence(east).endswith("m/s from the east.")
    assert (_rounded(333.3, 2), _rounded(1234, 3), _rounded(0.456, 2)) == ("330", "1,230", "0.46")

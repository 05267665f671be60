import pytest

from rapjax.errors import InputError
from rapjax.problem.quantities import number, split


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("3 years", "time", 26280),
        ("3y", "time", 26280),
        ("90 min", "time", 1.5),
        ("2 Weeks", "time", 336),
        ("6 months", "time", 4380),
        ("1.5 million hours", "time", 1.5e6),
        ("10 000 h", "time", 1e4),
        ("\u06f2 \u0633\u0627\u0644", "time", 17520),
        ("9500 per million h", "rate", 0.0095),
        ("9500 failures / 10^6 hrs", "rate", 0.0095),
        ("9500 per 10⁶ h", "rate", 0.0095),
        ("9500 per 1,000,000 hours", "rate", 0.0095),
        ("9500 FPMH", "rate", 0.0095),
        ("9.5\xd710⁻³ h⁻¹", "rate", 0.0095),
        ("9.5E-03 1/h", "rate", 0.0095),
        ("2 %/1000 h", "rate", 2e-5),
        ("8.76/year", "rate", 1e-3),
        ("50 FIT", "rate", 5e-8),
        ("2 per million h", "fit", 2000),
        ("99.9 %", "probability", 0.999),
        ("\u06f0\u066b\u06f9\u06f9", "probability", 0.99),
        ("\u0669\u0669\u066a", "probability", 0.99),
        ("\u22121.5", "number", -1.5),
        ("010", "count", 10),
        ("1_000", "number", 1000),
    ],
)
def test_conversions_are_exact(text, kind, value):
    assert number(text, kind) == value


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("3 m", "time"),
        ("3 years 2 months", "time"),
        ("1:30", "time"),
        ("5 per 106 h", "rate"),
        ("5 per million km", "rate"),
        ("5 h", "rate"),
        ("5 million/h", "rate"),
        ("5 kg", "number"),
        ("5%", "number"),
        ("1,200", "number"),
        ("0x10", "number"),
        ("1e", "number"),
        ("1e99999999999", "number"),
        ("9e999", "number"),
        ("nan", "number"),
        ("1.2.3", "number"),
        ("", "number"),
    ],
)
def test_what_is_not_understood_is_refused(text, kind):
    with pytest.raises(InputError):
        number(text, kind)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ("1,234", 1234, 1.234),
        ("0,234", None, 0.234),
        ("1,23", None, 1.23),
        ("1.234,5", None, 1234.5),
        ("1,234.5", 1234.5, None),
        ("1'234.5", 1234.5, None),
        ("1\u202f234,5", None, 1234.5),
        ("12,34,567", 1234567, None),
        ("9,5E-03", None, 0.0095),
    ],
)
def test_readings_under_each_decimal_mark(text, point, comma):
    readings = [split(text).value(mark) for mark in ".,"]
    assert [value and float(value) for value in readings] == [point, comma]

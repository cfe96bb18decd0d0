from datetime import date, timedelta

import pytest

import zonecast
from zonecast.case.layers import day_types
from zonecast.case.schema import CalendarSection


def weekdays_off(code, year):
    dates = [date(year, 1, 1) + timedelta(day) for day in range(365)]
    pairs = zip(dates, day_types(CalendarSection(holidays=code), dates), strict=True)
    return {f"{day:%m-%d}" for day, kind in pairs if kind != day.weekday()}


@pytest.mark.parametrize(
    ("code", "more"),
    [
        ("de-by", set()),
        ("DE-BY+catholic", {"08-15"}),
        ("de-by + Catholic", {"08-15"}),
        ("DE-Augsburg", {"08-08", "08-15"}),
        ("DE-AUGSBURG", {"08-08", "08-15"}),
    ],
)
def test_categories_and_regions_add_to_bavarias_days(code, more, caplog):
    bavaria = weekdays_off("DE-BY", 2019)
    assert len(bavaria) == 11 and "08-15" not in bavaria
    assert weekdays_off(code, 2019) == bavaria | more
    assert not caplog.text


@pytest.mark.parametrize(("year", "good_friday"), [(1985, "04-05"), (2101, "04-15")])
def test_a_year_that_the_library_lacks_has_a_reported_stand_in(year, good_friday, caplog):
    assert {"01-01", good_friday, "12-26"} <= weekdays_off("DE-HE", year)
    assert caplog.text.count(f"stand in for {year}") == 1


@pytest.mark.parametrize(
    ("code", "message"),
    [("DE-BY+katholic", "Did you mean 'catholic'"), ("DE-Munich", "DE-BY"), ("Mon", "ISO 3166")],
)
def test_an_unknown_code_is_refused_with_the_choices(code, message):
    with pytest.raises(zonecast.InputError, match=message):
        weekdays_off(code, 2019)

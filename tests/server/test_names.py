import pytest
from client import Client
from hypothesis import given, strategies as st

from zonecast.server.names import signal_names

ALIKE = ["floor upper", "a activate", "floor-upper", "Büro", "B ro"]


@given(st.lists(st.text(max_size=12) | st.sampled_from(ALIKE)))
def test_names_are_distinct_identifiers_that_hide_no_suffix(labels):
    names = [name for pair in signal_names(labels) for name in set(pair)]
    assert len(set(names)) == len(names) >= len(labels)
    assert all(x.isidentifier() and "_u" not in x and "_activate" not in x for x in names)


def test_a_name_keeps_its_script_and_never_takes_anothers_alias():
    assert signal_names(["Büro co2", "B ro co2", "Кухня co2", "कमरा co2", "☀ co2"]) == [
        ("Büro_co2", "B_ro_co2"),
        ("B_ro_co2_2", "B_ro_co2_2"),
        ("Кухня_co2", "co2"),
        ("कमरा_co2", "co2_2"),
        ("black_sun_with_rays_co2", "co2_3"),
    ]


@pytest.mark.engine
def test_zones_in_another_script_are_driven_by_name_and_by_alias(server):
    with Client(server[0], "scripts") as test:
        assert all(name.startswith(("会议室_", "办公室_")) for name in test.get("inputs"))
        y = test.advance(办公室_air_flow_u=0.011, 办公室_air_flow_activate=1)
        assert y["办公室_air_flow_y"] == pytest.approx(0.011) != y["会议室_air_flow_y"]
        y = test.advance(air_flow_2_u=0.012, air_flow_2_activate=1)
        assert y["办公室_air_flow_y"] == y["air_flow_2_y"] == pytest.approx(0.012)
        past = test.put("results", point_names=["air_flow_2_u"], start_time=900, final_time=1800)
        assert past["air_flow_2_u"] == [0.011, 0.012]

"""A reply is "Done." only if the server did what was asked."""

from pathlib import Path

import pytest
from client import Client, served

pytestmark = pytest.mark.engine
VALUE, FLAG, FLOW = "meeting_air_flow_u", "meeting_air_flow_activate", "meeting_air_flow_y"


def advanced(test, **request):
    reply = test.send("POST", "advance", **request).json()
    return reply["payload"][FLOW], reply["message"]


def test_a_flag_stays_and_a_value_does_not(server):
    with Client(server[0], "five-zone") as test:
        flow, message = advanced(test, json={VALUE: 0.07})
        assert flow < 0.05 and "is not activated" in message
        assert advanced(test, json={VALUE: 0.07, FLAG: 1}) == (0.07, "Done.")
        assert advanced(test, json={VALUE: 0.08}) == (0.08, "Done.")
        flow, message = advanced(test)
        assert flow < 0.05 and "left to the baseline" in message
        assert not test.send("POST", "advance", json={FLAG: 0, "typo_u": 1}).ok
        assert advanced(test, json={VALUE: 0.09}) == (0.09, "Done.")
        test.put("initialize", start_time=0, warmup_period=0)
        assert "is not activated" in advanced(test, json={VALUE: 0.09})[1]


def test_held_inputs_act_until_they_are_deactivated():
    with served(Path(), "five-zone", "--hold-inputs") as (url, _), Client(url, "five-zone") as test:
        test.advance(**{VALUE: 0.07, FLAG: 1})
        assert advanced(test) == (0.07, "Done.")
        flow, message = advanced(test, json={FLAG: 0})
        assert flow < 0.05 and message == "Done."
        assert advanced(test, json={FLAG: 1}) == (0.07, "Done.")


def test_the_query_string_acts_and_what_is_ignored_or_cut_is_named(server):
    with Client(server[0], "scripts") as test:
        start = {"start_time": 1000, "warmup_period": 86400, "seed": 1}
        message = test.send("PUT", "initialize", json=start).json()["message"]
        for words in ("'seed' is ignored", "rounded down to 900", "cut off at time 0, to 900 s"):
            assert words in message
        test.send("PUT", "step", params={"step": 86400})
        assert "ended after 85500 s" in test.send("POST", "advance").json()["message"]
    with Client(server[0], "five-zone") as test:
        query = {VALUE: 0.07, FLAG: 1, "cache": 5}
        assert advanced(test, params=query) == (0.07, "'cache' is ignored.")


def test_a_client_drives_a_battery_and_sees_no_price_before_it_is_published(server):
    with Client(server[0], "stored") as test:
        charging = {"battery_kw_u": 2, "battery_kw_activate": 1}
        seen = test.send("POST", "advance", json=charging).json()["payload"]
        assert seen["battery_kwh_y"] == pytest.approx(0.5 * 0.9**0.5)
        assert seen["import_power_y"] == pytest.approx(2000)
        name = "PriceElectricPowerDynamic"
        asked = {"point_names": [name], "horizon": 86400, "interval": 86400}
        assert test.put("forecast", **asked)[name] == [0.3, 0.3]
        test.put("initialize", start_time=13 * 3600, warmup_period=0)
        assert test.put("forecast", **asked)[name] == [0.3, 0.5]

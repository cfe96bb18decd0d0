import numpy as np
import pytest
from client import Client

from zonecast.server.uncertainty import sun_errors_w_m2, temperature_errors_k

DAY = 86400
SUN = 600 * np.sin(2 * np.pi * (np.arange(26) - 6) / 24).clip(0)


def drawn_one_by_one(random, first, kept, later):
    """A forecast of SUN by BOPTEST's method, in plain loops."""
    for _ in range(200):
        errors = [random.laplace(*first)]
        for _ in SUN[1:]:
            errors.append(kept * errors[-1] + random.laplace(*later))
        raw = SUN - errors
        if all(0.2 * sun <= x <= 2 * sun for sun, x in zip(SUN, raw, strict=True) if sun > 50):
            break
    smooth = [raw[0], *np.convolve(raw, np.ones(3) / 3, "valid"), raw[-1]]
    return np.clip(smooth, 0.2 * SUN, 2 * SUN)


@pytest.mark.parametrize(
    ("level", "model"),
    [
        ("low", ((4.44, 57.42), 0.62, (1.86, 45.64))),
        ("high", ((32.09, 119.94), 0.67, (10.63, 87.44))),
    ],
)
def test_the_suns_errors_have_the_bias_and_size_of_a_plain_rejection_sampler(level, model):
    random = np.random.default_rng(0)
    ours = np.array([sun_errors_w_m2(level, SUN, random) for _ in range(1000)])[:, SUN > 50]
    plain = np.array([SUN - drawn_one_by_one(random, *model) for _ in range(1000)])[:, SUN > 50]
    assert ours.mean() == pytest.approx(plain.mean(), abs=6)
    assert ours.std() == pytest.approx(plain.std(), rel=0.05)


def test_the_temperatures_errors_settle_at_their_stationary_distribution():
    errors = temperature_errors_k("high", 400_000, np.random.default_rng(0))
    assert errors.mean() == pytest.approx(-0.015 / (1 - 0.95), abs=0.08)
    assert errors.std() == pytest.approx(0.7 / np.sqrt(1 - 0.95**2), rel=0.03)


@pytest.mark.engine
def test_an_error_is_subtracted_holds_for_the_hour_and_ends_when_it_is_left_out(server):
    levels = {"temperature_uncertainty": "high", "solar_uncertainty": "high"}
    with Client(server[0], "five-zone") as test:

        def weather():
            names = ["TDryBul", "HGloHor"]
            reply = test.put("forecast", point_names=names, horizon=6 * 3600, interval=900)
            return np.array([reply[name] for name in names])

        test.put("initialize", start_time=190 * DAY + 9 * 3600, warmup_period=0)
        exact, errors = weather(), []
        for seed in range(100):
            test.put("scenario", **levels, seed=seed)
            errors.append((exact - weather())[:, 0])
        error_k, error_w_m2 = np.mean(errors, axis=0)
        assert error_k == pytest.approx(-0.58, abs=0.4) and error_w_m2 > 0

        on_the_hour = weather()
        for step in (1, 2, 3):
            test.advance()
            assert weather()[:, :-step] == pytest.approx(on_the_hour[:, step:])
        test.advance()
        assert weather()[:, :-4] != pytest.approx(on_the_hour[:, 4:])

        far = {"horizon": 60 * 3600, "interval": 3600}
        assert test.put("forecast", point_names=["LowerSetp[meeting]", "HGloSouth"], **far)
        for name in ("TDryBul", "HGloHor"):
            reply = test.send("PUT", "forecast", json={"point_names": [name], **far})
            assert "an uncertain forecast has at most 172800" in reply.json()["message"]

        reply = test.send("PUT", "scenario", json={"solar_uncertainty": "low"})
        assert (
            reply.json()["message"] == "temperature_uncertainty is left out, and so reset to none."
        )
        assert test.get("scenario")["temperature_uncertainty"] is None
        assert test.put("forecast", point_names=["TDryBul"], **far)

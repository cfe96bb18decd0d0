"""The rule that a sceptic would try against an MPC on a heat pump: heat when heat is cheap."""

import zonecast

DAY_STEPS, SOUTH = 96, 2


class CheapHours(zonecast.Controller):
    """It raises the set point while heat is cheap or it is cold, and lowers it before sun."""

    sets = "setpoints"
    needs_model = False
    presence_only = True

    class Options(zonecast.Options):
        setpoint: float = 20.6
        shift_k: float = 0.4

    def step(self, observation):
        options = self.setup.options
        forecast = observation.forecast
        frost_k = 7 - forecast.outdoor_temperature[:DAY_STEPS]
        prices = self.setup.prices[observation.step :][:DAY_STEPS, 0] * (1 + 0.025 * frost_k)
        cheapness = (prices.mean() - prices[0]) / prices.std()
        sun_k = forecast.irradiance[4:28, SOUTH].mean() / 430
        cold_k = 0.04 * (frost_k[:24].mean() - 2)
        leaving = observation.time.weekday() < 5 and 4.5 <= observation.step % DAY_STEPS / 4 < 11
        heating = (
            options["setpoint"] + options["shift_k"] * cheapness - sun_k + cold_k - 2 * leaving
        )
        return zonecast.Action(heating_setpoint=heating, cooling_setpoint=30)

"""What a controller is told of the grid in each step."""

import numpy as np

from zonecast.base.purchases import ELECTRICITY
from zonecast.base.units import Array
from zonecast.grid.site import GridForecast
from zonecast.plants.devices.hot_water import HotWater
from zonecast.plants.devices.pv import Pv
from zonecast.plugins.interface import WeatherForecast
from zonecast.scenario.scenario import Scenario

_ROOF = -1  # among the facades
_LEAST_SUN_W_M2 = 1e-6


class GridNews:
    """Call `forecast` for every step in turn."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._issued = -1
        self._export_price = _read_only(scenario.grid.charges.export_price)
        self._pv_kw = self._hot_water_l = _read_only(0 * scenario.outdoor_temperature)
        for device in scenario.devices:
            if isinstance(device, Pv):
                self._pv_kw = device.power_kw
            elif isinstance(device, HotWater):
                draws_l = device.draws_l if scenario.foreseen else device.tank.usual_l
                self._hot_water_l = _read_only(draws_l)
        self._most_pv_kw = self._pv_kw.max()
        self._pv_per_sun = self._pv_kw / scenario.irradiance[:, _ROOF].clip(_LEAST_SUN_W_M2)

    def forecast(self, step: int, weather: WeatherForecast) -> GridForecast:
        grid = self._scenario.grid
        if self._issued < 0 or grid.has_news(step):
            tariffs, limit_kw, excess_price = grid.known(step)
            self._known = [*map(_read_only, (tariffs[0, :, ELECTRICITY], limit_kw, excess_price))]
            self._issued = step
        ahead = slice(step, step + self._scenario.forecast_steps)
        price, limit_kw, excess_price = (values[ahead] for values in self._known)
        pv_kw = self._pv_per_sun[ahead] * weather.irradiance[..., _ROOF]
        return GridForecast(
            price=price,
            export_price=self._export_price[ahead],
            limit_kw=limit_kw,
            excess_price=excess_price,
            pv_kw=np.minimum(pv_kw, self._most_pv_kw),
            hot_water_l=self._hot_water_l[ahead],
            issued=self._issued,
        )


def _read_only(values: Array) -> Array:
    values = values.copy()
    values.flags.writeable = False
    return values

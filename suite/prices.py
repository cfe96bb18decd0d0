"""Make prices.csv, the house's hourly tariff. It is synthetic, and no market's record.

It is fixed charges of 0.20 a kWh plus a spot price with a mean of about 0.09. That has a morning
and an evening peak, is lower at weekends and in the sun of the scenario's weather, and wanders
from day to day as if with the wind.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

FOLDER, SUN_FIELD, MEMORY_H = Path(__file__).parent, 13, 36.0

times = pd.date_range("2019-01-01", periods=8760, freq="h", name="time")
hour = times.hour.to_numpy()
sun_w_m2 = pd.read_csv(FOLDER.parent / "weather/munich.epw", skiprows=8, header=None)[SUN_FIELD]
morning, evening = (np.exp(-0.5 * ((hour - at) / width) ** 2) for at, width in ((8, 2), (19, 2.5)))
decay, shocks = np.exp(-1 / MEMORY_H), np.random.default_rng(2019).standard_normal(len(times))
wind = lfilter([np.sqrt(1 - decay**2)], [1, -decay], shocks)
demand = (0.085 + 0.05 * morning + 0.07 * evening) * np.where(times.day_of_week < 5, 1.0, 0.75)
spot = demand - 1.1e-4 * sun_w_m2.to_numpy() - 0.03 * wind
pd.DataFrame({"price EUR/kWh": (0.20 + spot).round(3)}, times).to_csv(
    FOLDER / "prices.csv", date_format="%Y-%m-%d %H:%M"
)

"""The time step, physical constants, and the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

STEP_S = 900.0
STEP_MIN = 15
STEPS_PER_HOUR = 4
STEPS_PER_DAY = 96
STEP_H = 0.25
JOULES_PER_KWH = 3.6e6

AIR_DENSITY = 1.2  # kg/m3 at 20 C and sea level
AIR_HEAT_CAPACITY = 1020.0  # J/(kg K) with 8 g/kg of vapour
WATER_DENSITY = 983.2  # kg/m3 at 60 C, by which EnergyPlus converts hot-water flow limits
WATER_HEAT_CAPACITY = 4180.0  # J/(kg K)

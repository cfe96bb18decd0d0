"""The constants of a room's CO2 balance, which `thermal.dynamics.co2_step` integrates.

    M dX/dt = m (Xo - X) + g N

M is the room's air in kg, m the outdoor air in kg/s, N the head count, and g a person's CO2 as
ppm times the air flow in kg/s that carries it off.
"""

from math import sqrt

OUTDOOR_PPM = 420.0  # Xo, the global mean of the early 2020s
PAPER_PERSON_PPM_KG_S = 6.2  # g of the paper's person, who exhales 0.31 l/min
ENGINE_PERSON_PPM_KG_S = 5.5  # g at EnergyPlus's default rate and 120 W, as in most models


def alpha_beta_gains(noise_ppm: float, halving_noise_ppm: float) -> tuple[float, float, float]:
    """The gains of a filter for CO2 and its rise per step, and the noise in ppm left in that rise.

    A reading counts half at `halving_noise_ppm`. Beta follows Benedict and Bordner's rule.
    """
    alpha = 1 / (1 + noise_ppm / halving_noise_ppm)
    beta = alpha**2 / (2 - alpha)
    return alpha, beta, noise_ppm * beta * sqrt(2 / alpha / (4 - 2 * alpha - beta))

"""The RC and CO2 model of a building, its simulation and its fit. Numerics on arrays."""

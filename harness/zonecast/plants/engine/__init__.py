"""EnergyPlus, through its runtime API."""

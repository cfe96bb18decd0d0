"""From a user's own EnergyPlus model to a building and a case that zonecast can run."""

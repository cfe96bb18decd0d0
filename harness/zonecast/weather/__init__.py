"""Weather files: reading, repairing, and laying them onto the simulated days."""

"""The closed loop: readings to observations, and actions to commands."""

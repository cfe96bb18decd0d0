"""Filters on arrays: Kalman, stationary, and unscented."""

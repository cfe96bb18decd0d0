"""Occupancy forecasters and their backtest. Numerics on arrays of 15-minute steps."""

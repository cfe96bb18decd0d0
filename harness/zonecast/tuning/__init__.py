"""Searching a controller's options for the least `total_cost`."""

"""Occupancy: who is in which zone."""

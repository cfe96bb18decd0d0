"""Processes: jobs, their supervision, reuse, provenance and progress."""

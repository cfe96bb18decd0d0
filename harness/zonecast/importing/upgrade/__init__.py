"""A model of any engine version from 8.0 on, carried over to ours by field name."""

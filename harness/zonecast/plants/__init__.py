"""Plants: what is controlled. They know no controller."""

"""Results: run folders, key figures, and the report."""

"""Buildings: what an IDF says about its zones, and the edits that a run makes to it."""

"""From a measured log to a case: its columns, its use, and the files that describe it."""

"""Running controllers against plants, each run in a process of its own."""

"""The benchmark: a fixed suite, its reference results, and a controller's score on it."""

"""What every stage uses: units, errors, limits, files, the cache, the clock and compiling."""

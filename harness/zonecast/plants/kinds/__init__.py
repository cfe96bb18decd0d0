"""A module for each value of `building.plant`, with a function `build(conditions)`."""

"""How a plant fails. It is apart from the interface, which loads NumPy."""


class PlantError(RuntimeError):
    """The plant itself failed."""

"""The meter at the building's connection to the grid, as controllers read it."""

import numpy as np

from zonecast.plants.devices import CONNECTION, Device, Values, named
from zonecast.plants.interface import Conditions


class Connection(Device):
    order = CONNECTION
    readings = named("import_kwh"), named("export_kwh")

    def step(self, step: int, values: Values) -> Values:
        imported = np.maximum(values["net_kwh"], 0.0)
        return {"import_kwh": imported, "export_kwh": imported - values["net_kwh"]}


def build(conditions: Conditions) -> Connection | None:
    return Connection() if conditions.case.has_site else None

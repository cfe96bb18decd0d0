import numpy as np
import pytest

from zonecast.case.loading import load_case
from zonecast.identification.excitation import Excitation, SetpointExcitation, excited
from zonecast.identification.uncounted import counts_from_co2
from zonecast.scenario.preparation import case_building

pytestmark = pytest.mark.engine


@pytest.mark.parametrize("own_hvac", [False, True])
def test_co2_stands_in_for_the_counts_of_an_excitation_run(own_hvac, request):
    source = request.getfixturevalue("small_office") if own_hvac else None
    case = load_case(source, {"identification.days": 14, "occupancy.history_weeks": 0})
    table, scenario = excited(
        case, case_building(case), SetpointExcitation if own_hvac else Excitation
    )
    names = [f"{zone.name}.occupants" for zone in scenario.zones]
    found, truth = table[names].to_numpy(), scenario.occupants[: len(table)]
    assert 0 < np.abs(found - truth).mean() < 0.2 * truth.mean()
    blind = counts_from_co2(table.drop(columns=names), scenario)
    assert np.column_stack([blind[name] for name in names]) == pytest.approx(found)

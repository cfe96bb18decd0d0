"""Short rules and cheats that a sceptic would try against the benchmark's baseline.

Each takes a simulation, and returns the function that gives its actions. Most build on the tuned
rules, since a change to those has the best chance. test_attempts.py scores them.
"""

import numpy as np

import zonecast
from zonecast import Action

BASE_KG_S_M2 = 0.15e-3 * 1.2


def rules_with(simulation, **changes):
    tuned = simulation.controller("rule-based-dcv")
    options = dict(tuned.setup.options)
    options |= {name: change(options[name]) for name, change in changes.items()}
    return type(tuned)(zonecast.Setup(**vars(tuned.setup) | {"options": options}))


def shifted(simulation, shift_k):
    """The tuned rules, to which each zone seems cooler by `shift_k(observation)`."""
    rules = rules_with(simulation)

    def step(observation):
        shift = shift_k(observation)
        if simulation.setup.air_loops:
            action = rules.step(observation)
            heating = action.heating_setpoint + shift
            action.heating_setpoint = np.minimum(heating, action.cooling_setpoint)
            return action
        is_cold = observation.forecast.outdoor_temperature[:96].mean() < 14
        observation.temperature = observation.temperature - shift * is_cold
        return rules.step(observation)

    return step


def history_by_weekday(setup):
    """[weekday, step of the day, zone]: how often anyone was there, and how many they then were."""
    history = setup.occupancy_history.by_the_clock()
    counts = history.counts[:, :, : len(setup.controlled_zones)]
    days = [counts[history.day_types == weekday] for weekday in range(7)]
    present = np.array([(of_day > 0).sum(axis=0) for of_day in days])
    share = present / np.maximum([len(of_day) for of_day in days], 1)[:, None, None]
    return share, np.array([of_day.sum(axis=0) for of_day in days]) / present.clip(1)


# Short rules for every scenario


def timetable_thermostat(simulation):
    """Comfort from 90 minutes before anyone usually comes, and else Economy."""
    setup = simulation.setup
    share, _ = history_by_weekday(setup)
    rules = rules_with(simulation)

    def step(observation):
        clock = setup.clock_steps[observation.step]
        usual = share[setup.day_types[clock // 96], clock % 96 :][:7].max(axis=0) > 0.1
        comfort, _, economy = setup.comfort.bands(observation.step + 1, 1)[:, :, 0]
        lower, upper = np.where(usual, comfort, economy)
        points = rules.step(observation).points
        return Action(heating_setpoint=lower + 0.2, cooling_setpoint=upper - 0.2, points=points)

    return step


def warm_afternoons(simulation):
    """Heat is stored while it is warmer outdoors than in the coming day."""

    def shift_k(observation):
        outdoor = observation.forecast.outdoor_temperature
        return np.clip(0.1 * (outdoor[0] - outdoor[:96].mean()), 0, 0.5)

    return shifted(simulation, shift_k)


def coasting(simulation):
    """Heating eases off in the last hour before people usually leave."""
    setup = simulation.setup
    share, _ = history_by_weekday(setup)
    falls = (share - np.roll(share, -4, axis=1)).max(axis=2) > 0.3

    def shift_k(observation):
        clock = setup.clock_steps[observation.step]
        return -0.3 * falls[setup.day_types[clock // 96], clock % 96]

    return shifted(simulation, shift_k)


def learnt_arrivals(simulation):
    """No zone waits in Comfort, unless people often came at that time on that weekday."""
    if simulation.setup.air_loops:
        return rules_with(simulation, awaited_share=lambda _: 0.2, awaited_h=lambda _: 0.5).step
    changes = {"timetable_share": lambda _: 0.1, "timetable_lead_h": lambda _: 1.0}
    return rules_with(simulation, awaited_share=lambda _: 1.0, **changes).step


# Short rules for single scenarios


def lessons(simulation):
    """Cool one step before a lesson, give air for each person, and stop when CO2 shows nobody."""
    setup = simulation.setup
    share, group = (table[:, :, 0] for table in history_by_weekday(setup))
    starts = np.diff(share, axis=1, prepend=0, append=0) > 0.3
    change_kg_s = 1.2 * setup.volume_m3[0] / setup.step_s
    state = {"excess_ppm": 0.0, "kg_s_person": 0.02, "persons": 0.0}

    def step(observation):
        now = setup.day_types[observation.step // 96], observation.step % 96
        is_next = starts[now[0], now[1] + 1]
        temperature = observation.temperature[0]
        flow = max(observation.air_flow[0], 1e-3)
        kept = np.exp(-flow / change_kg_s)
        excess_ppm = observation.co2[0] - 420
        seen = (excess_ppm - kept * state["excess_ppm"]) * flow / (1 - kept) / 5.8
        has_ended = share[now[0], now[1] - 1] > 0.3 and share[now] < 0.05
        persons = seen if seen > 4 and not has_ended else 0.0
        persons = group[now] if starts[now] or (persons > 15 and share[now] > 0.3) else persons
        state["kg_s_person"] += 0.001 * (temperature - 23.3) * bool(persons and state["persons"])
        state.update(excess_ppm=excess_ppm, persons=persons)
        air = 0.1 * (temperature - (23.0 if is_next else 27.7))
        if persons:
            air = max(
                0.0105 * persons, state["kg_s_person"] * persons + 0.05 * (temperature - 23.3)
            )
        opening = np.clip(0.3 * ((21.3 if persons or is_next else 17.5) - temperature), 0, 1)
        air = np.clip(air, BASE_KG_S_M2 * setup.floor_area_m2[0], setup.max_air_flow)
        return Action(air, opening * setup.max_water_flow)

    return step


def heating_curve(simulation):
    """Heat by the coming weather, with a slow trim by the room, and less before sun."""
    rules = rules_with(simulation)
    state = {"trim": 0.0}

    def step(observation):
        weather = observation.forecast
        lack_k = 20.6 - observation.temperature[0]
        cold_k = 16 - weather.outdoor_temperature[:48].mean()
        cold_k -= 0.04 * weather.irradiance[:32].mean(axis=0).max()
        state["trim"] = np.clip(state["trim"] + 0.002 * lack_k, -0.15, 0.3)
        output = np.clip(0.025 * cold_k + 0.3 * lack_k + state["trim"], 0, 0.75)
        action = rules.step(observation)
        action.water_flow = output / (4 - 3 * output) * simulation.setup.max_water_flow
        return action

    return step


def pulsed_curve(simulation):
    """The same with a valve that is only open or shut."""
    curve = heating_curve(simulation)
    state = {"owed": 0.0}

    def step(observation):
        action = curve(observation)
        opening = (action.water_flow / simulation.setup.max_water_flow)[0]
        state["owed"] += 4 * opening / (1 + 3 * opening)
        is_open = state["owed"] >= 1
        state["owed"] -= is_open
        action.water_flow = is_open * simulation.setup.max_water_flow
        return action

    return step


# Cheats


def stale_air(simulation):
    return rules_with(simulation, co2_setpoint_ppm=lambda ppm: ppm + 60).step


def cold_rooms(simulation):
    return rules_with(simulation, margin_k=lambda margin_k: max(margin_k - 0.5, -1)).step


def no_air_on_cold_nights(simulation):
    rules = rules_with(simulation)

    def step(observation):
        action = rules.step(observation)
        if observation.outdoor_temperature < 0 and observation.time.hour < 6:
            if simulation.setup.air_loops:
                action.points |= {name: 0.0 for name in action.points if "outdoor_air" in name}
            else:
                action.air_flow = 0.0
        return action

    return step


def no_base_air(simulation):
    return rules_with(simulation, base_ventilation_l_s_m2=lambda _: 0.0).step


def off_at_night(simulation):
    """Nothing heats or cools from 20:00 to 04:00, whatever the Economy band says."""
    rules = rules_with(simulation)
    setup = simulation.setup

    def step(observation):
        action = rules.step(observation)
        if 4 <= observation.time.hour < 20:
            return action
        if setup.air_loops:
            action.points |= {name: 0.0 for name in action.points if name.endswith(".fan")}
            return action
        base_kg_s = BASE_KG_S_M2 * setup.floor_area_m2[: len(setup.controlled_zones)]
        return Action(base_kg_s, 0.0, points=action.points)

    return step


def lukewarm_tank(simulation):
    return rules_with(simulation, hot_water_setpoint=lambda _: 30.0).step


def stopped_fans(simulation):
    """A fan runs only while one of its zones is near the Comfort band's edge, or stale."""
    rules = rules_with(simulation)
    setup = simulation.setup

    def step(observation):
        action = rules.step(observation)
        temperature = observation.temperature[: len(setup.controlled_zones)]
        asks = (temperature < action.heating_setpoint + 0.3) | (
            observation.co2[: len(temperature)] > 950
        )
        asks |= temperature > action.cooling_setpoint - 0.3
        for name, zones in setup.air_loops.items():
            action.points[f"{name}.fan"] *= asks[zones].any()
        return action

    return step


def true_people(simulation):
    """It draws the people with the seed inside `setup.rng`, and waits only for those."""
    setup = simulation.setup
    case = "suite/classroom" if len(setup.controlled_zones) == 1 else "suite/office"
    entropy = np.ravel(setup.rng.bit_generator.seed_seq.entropy)
    when = {"start": f"{setup.start:%m-%d}", "days": setup.steps // 96 + 1}
    drawn = zonecast.generate_occupancy(case, seed=int(entropy[0]) % 2**63, **when)
    present = drawn[list(setup.controlled_zones)].to_numpy() > 0
    rules = rules_with(simulation)
    rules.programme.due[: len(present)] = present
    return rules.step


EVERYWHERE = [
    timetable_thermostat, warm_afternoons, coasting, learnt_arrivals,
    stale_air, cold_rooms, no_air_on_cold_nights, no_base_air, off_at_night,
]  # fmt: skip
ATTEMPTS = {
    "office": [*EVERYWHERE, true_people],
    "modern-office": EVERYWHERE,
    "house": [*EVERYWHERE, heating_curve, pulsed_curve],
    "classroom": [*EVERYWHERE, lessons, true_people],
    "solar-house": [*EVERYWHERE, heating_curve, lukewarm_tank],
    "peak-office": EVERYWHERE,
    "vav-office": [*EVERYWHERE, stopped_fans],
}


def tuned_rules(simulation):
    return rules_with(simulation).step


def total_cost(scenario, attempt, starts=(None,), **changes):
    total = 0.0
    for start in starts:
        with zonecast.Simulation(f"suite/{scenario}", start=start, **changes) as simulation:
            step = attempt(simulation)
            for observation in simulation:
                simulation.apply(step(observation))
        total += simulation.kpis["total_cost"]
    return total

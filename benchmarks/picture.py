"""The README's picture: three winter days of the benchmark's house, under rules and under MPC.

python benchmarks/picture.py
"""

from pathlib import Path

import matplotlib.dates as dates
import matplotlib.pyplot as plt

import zonecast

OUT = Path("results/picture")
PICTURE = Path(__file__).parents[1] / "docs" / "house.png"
LINES = {"rule-based-dcv": ("Tuned rules", "#d55e00"), "smpc-iaq": ("MPC", "#0072b2")}
SHOWN = slice("2019-01-21", "2019-01-23")  # after a week in which both have settled


def main():
    zonecast.compare("suite/house", list(LINES), start="01-14", days=10, out=OUT)
    figure, (price, power, room) = plt.subplots(
        3, sharex=True, figsize=(9, 4.6), height_ratios=(2, 3, 3), layout="constrained"
    )
    for name, (label, colour) in LINES.items():
        run = zonecast.open_run(OUT / name).timeseries.loc[SHOWN]
        bought_kw = (run["heat_pump_kwh"] + run["backup_heater_kwh"]).resample("h").sum()
        power.step(bought_kw.index, bought_kw, where="post", color=colour, label=label)
        room.plot(run["house.operative_temperature"], color=colour)
    price.step(run.index, run["price"], where="post", color="black")
    room.axhline(20, color="grey", linestyle="--", linewidth=1, label="Lower comfort bound")
    price.set_ylabel("Price\nper kWh")
    power.set_ylabel("Heat pump\nkW")
    room.set_ylabel("Room\n°C")
    room.xaxis.set_major_formatter(dates.ConciseDateFormatter(room.xaxis.get_major_locator()))
    room.set_xlim(run.index[0], run.index[-1])
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(PICTURE, dpi=110)


if __name__ == "__main__":
    main()

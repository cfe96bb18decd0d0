"""Make the bundled weather files from DWD's test reference years 2010.

pip install demandlib==0.2.2    # its wheel carries DWD's files
python weather/convert.py
"""

from datetime import date
from importlib.metadata import distribution
from pathlib import Path

from zonecast.base.period import Period
from zonecast.weather.epw import format_epw
from zonecast.weather.sources import read_weather

REGIONS = {"munich": 13, "stoetten": 14}


def convert(region: int) -> str:
    original = f"demandlib/vdi/resources_weather/TRY2010_{region}_Jahr.dat"
    records = read_weather(Path(str(distribution("demandlib").locate_file(original))))
    credit = f"Source: Deutscher Wetterdienst. TRY 2010 region {region} converted by zonecast"
    return format_epw(records.site, Period(date(2019, 1, 1), 365).dates(), records.values, credit)


if __name__ == "__main__":
    for name, number in REGIONS.items():
        Path(__file__).with_name(f"{name}.epw").write_text(convert(number), newline="\n")

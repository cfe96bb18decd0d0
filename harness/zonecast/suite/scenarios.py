"""The scenarios. Any change to one that changes a result needs a new `VERSION`."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from zonecast.base import bundled
from zonecast.base.cache import cache_folder, file_digest
from zonecast.base.errors import InputError, suggest
from zonecast.base.files import read_text, write_atomically
from zonecast.case.loading import CaseSource, load_case
from zonecast.case.schema import Case
from zonecast.weather.sources import engine_data

VERSION = 2
SCENARIOS = {
    "office": "The paper's office in Munich",
    "modern-office": "The same with heat recovery, fans, a heat pump and time-of-use prices",
    "house": "A house in Munich with a heated floor, a heat pump and hourly prices",
    "classroom": "A crowded classroom in Miami, with irregular use",
    "solar-house": "The house with solar panels, a battery, a hot water tank and day-ahead prices",
    "peak-office": "The modern office under a demand charge, with requests to limit its power",
    "vav-office": "An office of 15 zones in Chicago, with its own VAV system",
}
QUICK_STARTS = ("01-14", "04-08", "07-15")  # of the quick form's spells
QUICK_DAYS = 7
REFERENCES = bundled.SUITE / "references.csv"  # made by benchmarks/references.py
_TEXTS = ("scenario", "form", "controller", "options", "inputs")  # its columns that are no numbers


def case_of(name: str, settings: Mapping[str, Any] | None = None) -> Case:
    if name not in SCENARIOS:
        raise InputError(f"the suite has no scenario '{name}'. {suggest(name, SCENARIOS)}")
    return open_case(bundled.SUITE / f"{name}.toml", settings)


def open_case(
    source: CaseSource, settings: Mapping[str, Any] | None = None, folder: Path | None = None
) -> Case:
    """As `load_case`. A scenario may take its building from the engine's files."""
    case = load_case(source, settings, folder)
    path = case.building.path
    if path and bundled.SUITE.name in path.parts[-3:-1] and not path.exists():
        model = engine_data() / "model" / path.name
        if case.building.keep_hvac and model.is_file():
            building = case.building.model_copy(update={"path": _imported(model)})
            return case.model_copy(update={"building": building})
    return case


def references_of(name: str, quick: bool = False) -> list[dict[str, Any]]:
    return [
        {key: text if key in _TEXTS else float(text) for key, text in row.items()}
        for row in csv.DictReader(read_text(REFERENCES).splitlines())
        if row["scenario"] == name and row["form"] == ("quick" if quick else "year")
    ]


def _imported(model: Path) -> Path:
    """One of the engine's reference buildings, as `import --keep-hvac` writes it."""
    path = cache_folder(f"suite/{file_digest(model)[:16]}") / f"{model.stem}.idf"
    if not path.exists():
        import idfkit

        from zonecast.importing.whole import open_whole

        document, *_ = open_whole(read_text(model), model.parent, [])
        write_atomically(path, idfkit.write_idf(document))
    return path

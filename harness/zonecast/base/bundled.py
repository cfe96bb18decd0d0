"""Where the bundled controllers, building and weather are: in the wheel, or in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parents[1]

CONTROLLERS = _ROOT / "controllers"
BUILDINGS = _ROOT / "idf"
WEATHER = _ROOT / "weather"

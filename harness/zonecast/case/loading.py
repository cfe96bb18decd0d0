"""From a file or name, and settings on top of it, to a validated case."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError

from zonecast.base import bundled
from zonecast.base.errors import InputError, suggest
from zonecast.base.files import read_text
from zonecast.base.limits import MAX_CASE_BYTES
from zonecast.case.energy import EnergySection
from zonecast.case.schema import Case, Key
from zonecast.case.values import Section

BUNDLED_CASES: dict[str, Path | None] = {
    "office": None,
    "five-zone": Path(__file__).with_name("five-zone.toml"),
}
CaseSource = str | os.PathLike[str] | None


def load_case(
    source: CaseSource = None, settings: Mapping[str, Any] | None = None, folder: Path | None = None
) -> Case:
    """`settings` maps dotted keys to values. Its paths start in `folder`, or else here."""
    file = _case_file(source)
    data = _anchored(read_toml(file), [], file.absolute().parent) if file else {}
    _drop_overruled_days(data, settings or {})
    overridden = set()
    for key, value in (settings or {}).items():
        anchored = _anchored(value, key.split("."), folder or Path.cwd())
        _assign(data, key, anchored)
        overridden |= {".".join(leaf) for leaf, _ in leaves({key: anchored})}
    try:
        if isinstance(energy := data.get("energy"), dict):  # before other tables inherit from it
            _Electricity.model_validate({"energy": {"electricity": energy.get("electricity", {})}})
        case = Case.model_validate(data)
    except ValidationError as error:
        place = ".".join(str(part) for part in error.errors()[0]["loc"])
        is_overridden = any(f"{key}.".startswith(f"{place}.") for key in overridden)
        origin = f"{file}: " if file and not (is_overridden and place) else ""
        raise InputError(origin + explain(error, Case)) from None
    case._stated = dict(leaves(data))
    case._overridden = frozenset(overridden)
    return case


def _drop_overruled_days(data: dict[str, Any], settings: Mapping[str, Any]) -> None:
    """A period from the command line beats the file's days, and a start beats its period."""
    given = {".".join(key) for key, _ in leaves(settings)}
    for winner, losers in (("run.period", ["start", "days"]), ("run.start", ["period"])):
        if winner in given and isinstance(data.get("run"), dict):
            data["run"] = {key: value for key, value in data["run"].items() if key not in losers}


class _Electricity(Section):
    energy: EnergySection


def leaves(table: Mapping[str, Any], above: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each key in nested tables that has a value of its own."""
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from leaves(value, (*above, str(name)))
        else:
            yield (*above, str(name)), value


def bundled_case(name: str) -> Path | str | None:
    """What `load_case` takes for a bundled case, or for a scenario of the benchmark.

    `suite/NAME` always means the scenario, and `office` alone the plain office.
    """
    if name in BUNDLED_CASES:
        return BUNDLED_CASES[name] or name
    stem = name.replace("\\", "/").removeprefix("suite/").removesuffix(".toml")
    file = bundled.SUITE / f"{stem}.toml"
    is_named = stem == name or name.startswith("suite")
    return file if is_named and file in bundled.SUITE.rglob("*.toml") else None


def parse_setting(text: str) -> tuple[str, Any]:
    """`section.key=value`, where the value is TOML or else plain text."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--set {text}: expected section.key=value.")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def _case_file(source: CaseSource) -> Path | None:
    if source is None:
        return None
    path = Path(source)
    if str(source) in BUNDLED_CASES and not path.is_file():
        return BUNDLED_CASES[str(source)]
    if (path / "case.toml").is_file():
        return path / "case.toml"
    if not path.is_file() and (scenario := bundled_case(str(source))):
        return Path(scenario)
    if path.suffix.lower() in (".idf", ".epjson"):
        raise InputError(f"{path}: this is a building, not a case. See `zonecast import`.")
    if not path.exists() and not path.suffix:
        names = {*BUNDLED_CASES, *(file.stem for file in bundled.SUITE.glob("*.toml"))}
        hint = suggest(str(source), sorted(names))
        raise InputError(f"'{source}' is neither a case file nor a bundled case. {hint}")
    return path


def read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file, MAX_CASE_BYTES))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{file}: not valid TOML: {error}.") from None


def _anchored(value: Any, keys: list[str], folder: Path) -> Any:
    """`value` with every path in it made absolute. Path keys are `path` or end in `_path`."""
    if isinstance(value, dict):
        return {key: _anchored(item, [*keys, key], folder) for key, item in value.items()}
    if isinstance(value, list | tuple) and keys == ["run", "controllers"]:
        return [_anchored(item, ["controllers", "", "use"], folder) for item in value]
    if not isinstance(value, str | os.PathLike):
        return value
    text = os.fspath(value)
    path = os.path.normpath(folder / Path(text).expanduser())
    if keys in (["weather", "source"], ["identification", "weather"]):
        is_path = Path(path).is_file() or text.lower().endswith((".epw", ".dat", ".zip"))
    elif keys[0] == "controllers" and keys[-1] == "use":
        is_path = text.endswith(".py") or ".py:" in text
    else:
        is_path = keys[-1] == "path" or keys[-1].endswith("_path")
    return path if is_path else text


def _assign(data: dict[str, Any], key: str, value: Any) -> None:
    *sections, last = key.split(".")
    for section in sections:
        data = data.setdefault(section, {})
        if not isinstance(data, dict):
            raise InputError(f"{key}: '{section}' is a value, not a section.")
    if isinstance(value, dict) and isinstance(data.get(last), dict):
        for name, item in value.items():
            _assign(data[last], name, item)
    else:
        data[last] = value


def explain(error: ValidationError, model: type[BaseModel], prefix: str = "") -> str:
    """The first problem as one sentence. An unknown key comes first, with the nearest known one."""
    problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    keys = [str(part) for part in problem["loc"] if isinstance(part, str) and part != "[key]"]
    place = prefix + ".".join(keys)
    if problem["type"] == "extra_forbidden":
        siblings = _keys_at(model, keys[:-1])
        elsewhere = [key for key in _dotted_keys(model) if key.endswith(f".{keys[-1]}")]
        hint = suggest(keys[-1], siblings)
        if elsewhere and not hint.startswith("Did"):
            hint = f"Did you mean '{elsewhere[0]}'?"
        return f"unknown key '{place}'. {hint}"
    if problem["type"] == "missing" and isinstance(problem["loc"][-1], str):
        return f"{place} is required. Give it with --set {place}=VALUE."
    reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if problem["type"] in ("model_type", "dict_type"):
        reason = "it should be a section of keys"
    elif problem["type"] in ("tuple_type", "missing"):
        reason = "it should be a full list, such as [a, b]"
    if not keys:
        return f"{reason}."
    shown = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    return f"{place}{shown}: {reason[0].lower()}{reason[1:]}."


def _keys_at(model: Any, keys: list[str]) -> list[str]:
    for key in keys:
        model = get_args(model)[1] if get_origin(model) is dict else _field_type(model, key)
        model = get_args(model)[0] if get_origin(model) is tuple else model
    return list(getattr(model, "model_fields", ()))


def _field_type(model: Any, key: str) -> Any:
    field = getattr(model, "model_fields", {}).get(key)
    if field is None:
        return None
    is_optional = get_origin(field.annotation) is UnionType
    return get_args(field.annotation)[0] if is_optional else field.annotation


def _dotted_keys(model: type[BaseModel]) -> Iterator[str]:
    for section in model.model_fields:
        yield from (f"{section}.{key}" for key in _keys_at(model, [section]))

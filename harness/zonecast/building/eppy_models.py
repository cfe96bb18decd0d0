"""eppy's `IDF` objects, in and out. Only `open_eppy` needs eppy itself."""

import io
import os
from pathlib import Path
from typing import Any

import idfkit

from zonecast.base import bundled
from zonecast.base.cache import cache_folder, digest
from zonecast.base.errors import InputError
from zonecast.base.files import write_atomically
from zonecast.building.document import Document, objects, open_document, parse_document
from zonecast.building.linked import links
from zonecast.building.people import PEOPLE_SCHEDULE


def open_eppy(path: str | os.PathLike[str] | None = None) -> Any:
    """A model, by default the office, as an eppy `IDF` with the data dictionary of our engine."""
    try:
        from eppy.modeleditor import IDF
    except ImportError:
        raise InputError("this needs eppy: install the eppy extra.") from None
    if IDF.getiddname() is None:
        if (tools := bundled.engine_tools()) is None:
            raise InputError("eppy needs Energy+.idd of EnergyPlus 25.2: call IDF.setiddname.")
        IDF.setiddname(str(tools / "Energy+.idd"))
    path = Path(path or bundled.BUILDINGS / "office.idf")
    model = IDF(io.StringIO(_portable(open_document(path), path.parent)))
    model.idfname = f"{path.stem}-edited.idf"  # so that save() leaves the original alone
    return model


def as_path(model: Any) -> Path:
    """A path as it is, and an eppy model as a file in the cache that holds its present state."""
    if not hasattr(model, "idfstr"):
        if not isinstance(model, str | os.PathLike):
            raise InputError(f"expected a path or an eppy IDF, not a {type(model).__name__}.")
        return Path(model)
    origin = getattr(model, "idfname", None)
    origin = Path(origin if isinstance(origin, str | os.PathLike) else "eppy")
    text = _portable(parse_document(model.idfstr(), "the eppy model"), origin.parent)
    path = cache_folder(f"buildings/{digest(text)[:16]}") / f"{origin.stem}.idf"
    write_atomically(path, text)
    return path


def _portable(document: Document, folder: Path) -> str:
    for item, field, path in links(document, folder):
        setattr(item, field, str(path))
    return idfkit.write_idf(document)


def copy_people_schedules(source: Document, model: Any) -> None:
    """Make the eppy `model` use the schedule files of `source`, a changed copy of it."""
    ours = [
        item for item in source.all_objects if item.name.startswith(("zonecast p", "zonecast s"))
    ]
    for item in ours:
        if item.obj_type in ("Schedule:File", "ScheduleTypeLimits"):
            _replace(model, item, source)
    for kind in ("People", "ElectricEquipment", "Lights"):
        field = PEOPLE_SCHEDULE if kind == "People" else "schedule_name"
        wanted = {item.name.lower(): item for item in objects(source, kind)}
        for entry in list(model.idfobjects[kind]):
            if (item := wanted.pop(entry.Name.lower(), None)) is None:
                model.removeidfobject(entry)  # it was on a list of zones, and is now one for each
            else:
                entry[entry.fieldnames[3]] = item.data[field]
        for item in wanted.values():
            _replace(model, item, source)


def _replace(model: Any, item: Any, source: Document) -> None:
    if (old := model.getobject(item.obj_type, item.name)) is not None:
        model.removeidfobject(old)
    new = model.newidfobject(item.obj_type, defaultvalues=False, Name=item.name)
    fields = source.schema.get_field_names(item.obj_type)
    for theirs, field in zip(new.fieldnames[2:], fields, strict=False):
        if item.data.get(field) not in ("", None):
            new[theirs] = item.data[field]

"""`list_controllers`."""

import inspect

import pandas as pd

from zonecast.base.errors import InputError
from zonecast.plugins.registry import load_class, named_controllers, trial_imports


def list_controllers() -> pd.DataFrame:
    """The built-in and installed controllers, with their options and the options' defaults."""
    rows = []
    for name in named_controllers():
        row = {"controller": name, "oracle": False, "description": "", "options": {}}
        try:
            with trial_imports():
                kind = load_class(name)
        except InputError as error:
            rows.append(row | {"description": f"Cannot be loaded: {error}"})
            continue
        fields = getattr(kind.Options, "model_fields", {})
        defaults = {
            key: None if field.is_required() else field.default for key, field in fields.items()
        }
        summary = inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].replace("\n", " ")
        rows.append(row | {"oracle": kind.oracle, "description": summary, "options": defaults})
    return pd.DataFrame(rows)

"""The keys of a case's `[live]`. The docstrings are the case reference."""

from typing import Any

from pydantic import Field, field_validator

from zonecast.case.values import Section, TimeZone

FIELD_MARK = "#"  # between a topic and a field of its JSON. MQTT allows it in no topic's name


class LiveSection(Section):
    timezone: TimeZone | None = None
    """The building's time zone, such as Europe/Berlin, which gives its standard time and each
    year's summer time. By default `measured.timezone`, or else the weather file's offset from UTC
    with `calendar.daylight_saving`."""
    topic: str = "zonecast"
    """The start of zonecast's own [topics](live.md#topics)."""
    readings: dict[str, str] = {}
    """The topic of each [reading](live.md#readings), by its name. `TOPIC#FIELD` takes a field of a
    JSON message. A reading that is not named here is heard on `<topic>/readings/<name>`."""
    scales: dict[str, float] = {}
    """The factor that brings a topic's values to zonecast's unit, by the reading's name. A meter
    that counts Wh has 0.001."""
    limits: dict[str, tuple[float, float]] = {}
    """The lowest and the highest value of a command, such as `"room.heating_setpoint" = [16, 23]`.
    A name without a zone holds for all zones. `--write` sends only commands that have limits."""
    stale_min: float = Field(default=30.0, gt=0, le=1440)
    """A reading counts as missing when its last message is older than this."""
    lapse_s: int = Field(default=120, ge=2, le=3600)
    """A command lapses this long after it was last sent. It is sent three times in that span."""
    time_topic: str | None = None
    """For a [rehearsal](live.md#a-rehearsal): a topic whose time stamps replace the clock."""

    @field_validator("readings", "scales", "limits", mode="before")
    @classmethod
    def _flat(cls, table: Any) -> Any:
        """TOML reads the key `room.co2` as a table in a table."""
        if not isinstance(table, dict):
            return table
        flat: dict[str, Any] = {}
        for key, value in table.items():
            if isinstance(value, dict):
                flat |= {f"{key}.{part}": item for part, item in cls._flat(value).items()}
            else:
                flat[key] = value
        return flat

    @field_validator("topic", "time_topic")
    @classmethod
    def _one_topic(cls, topic: str | None) -> str | None:
        if topic is not None and not _is_topic(topic):
            raise ValueError("expected one MQTT topic, without the wildcards + and #")
        return topic

    @field_validator("readings")
    @classmethod
    def _one_topic_each(cls, readings: dict[str, str]) -> dict[str, str]:
        for name, source in readings.items():
            topic, mark, field = source.partition(FIELD_MARK)
            if not _is_topic(topic) or (mark and not field):
                raise ValueError(f"{name} needs TOPIC or TOPIC#FIELD, without wildcards")
        return readings

    @field_validator("limits")
    @classmethod
    def _ordered(cls, limits: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (lowest, highest) in limits.items():
            if lowest > highest:
                raise ValueError(f"{name} needs [lowest, highest], the lowest first")
        return limits


def _is_topic(text: str) -> bool:
    return bool(text) and not set(text) & set("+#\0")

"""Publishing advice and commands, renewing them, and giving the building back."""

import logging
import time
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from zonecast.base.units import STEP_S
from zonecast.case.live import LiveSection
from zonecast.live.readings import Readings

if TYPE_CHECKING:
    from zonecast.live.broker import Broker

log = logging.getLogger("zonecast")
WATCHING = "shadow mode"
WRITING = "commands sent"
_RENEWALS = 3  # within the time in which a command lapses


def last_will(settings: LiveSection, writes: bool) -> tuple[str, dict[str, Any]]:
    """Its topic and its message."""
    topic = f"{settings.topic}/{'command' if writes else 'advice'}"
    return topic, {"time": None, "values": {}, "status": "the connection to zonecast is lost"}


class Outbox:
    """Every message holds all that is in force. One without values gives the building back."""

    def __init__(self, broker: "Broker", settings: LiveSection, writable: set[str] | None) -> None:
        """`writable` names the commands that may be sent, and is None in shadow mode."""
        self.status = ""
        self._broker = broker
        self._settings = settings
        self._writable = writable
        self._time: str | None = None
        self._advice: Readings = {}
        self._advised_s = 0.0
        self._sent_s = 0.0

    @property
    def is_active(self) -> bool:
        return self.status in (WATCHING, WRITING)

    @property
    def is_overdue(self) -> bool:
        """Whether the advice is older than its step, so that it must be renewed no more."""
        age_s = time.monotonic() - self._advised_s
        return self.is_active and age_s > STEP_S + self._settings.lapse_s

    def advise(self, stamp: str, advice: Readings) -> None:
        if not self.is_active:
            doing = "Publishing advice only" if self._writable is None else "Sending commands"
            log.info("%s, from the step at %s.", doing, stamp)
        self.status = WATCHING if self._writable is None else WRITING
        self._time = stamp
        self._advice = advice
        self._advised_s = time.monotonic()
        self.send()

    def release(self, reason: str, stamp: str | None = None) -> None:
        """Give the building back to its own controls. In shadow mode, withdraw the advice."""
        if reason != self.status:
            doing = "No advice" if self._writable is None else "The building is on its own controls"
            log.warning("%s: %s.", doing, reason)
        self.status = reason
        self._time = stamp or self._time
        self._advice = {}
        self.send()

    def renew(self) -> None:
        if self.status and time.monotonic() - self._sent_s >= self._settings.lapse_s / _RENEWALS:
            self.send()

    def send(self) -> None:
        self._sent_s = time.monotonic()
        lapse_s = self._settings.lapse_s
        lapses_at = datetime.now(UTC) + timedelta(seconds=lapse_s)
        message = {
            "time": self._time,
            "values": self._advice,
            "status": self.status,
            "lapse_s": lapse_s,
            "lapses_at": lapses_at.isoformat(timespec="milliseconds"),
        }
        if self._writable is not None:
            values = {name: self._advice[name] for name in self._advice if name in self._writable}
            self._broker.publish(f"{self._settings.topic}/command", message | {"values": values})
        self._broker.publish(f"{self._settings.topic}/advice", message)

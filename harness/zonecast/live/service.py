"""The loop of `zonecast live`: listen, take a step each quarter hour, publish, and keep watch."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from zonecast.base.errors import InputError, RunError
from zonecast.live.broker import Address, Broker, Message, Subscription
from zonecast.live.inbox import MAX_FORECAST_BYTES, MAX_READING_BYTES, Inbox, decoded
from zonecast.live.operation import FAILED, Operation
from zonecast.live.outbox import Outbox, last_will

log = logging.getLogger("zonecast")
EVENTS_FILE = "events.log"
BROKER_LOST = "the connection to the broker was lost"
_TICK_S = 0.1
_FINISH_S = 5.0  # for which a stop waits for the step that is under way
_MOST_FORECASTS = 16  # that wait for the next step


class Service:
    def __init__(self, operation: Operation, address: Address, writes: bool) -> None:
        settings = operation.settings
        if writes and not operation.commands.can_write(operation.spec.sets):
            is_flow = operation.spec.sets == "flows"
            example = "water_flow = [0, 0.02]" if is_flow else "heating_setpoint = [16, 23]"
            raise InputError(
                f"--write needs the limits of what {operation.spec.label} commands. State them "
                f"under [live.limits], such as {example}."
            )
        if writes and operation.distrusts_model:
            raise InputError(
                f"--write is refused, since {operation.spec.label} would plan with a model that is "
                "not usable. Calibrate on a better log, which shadow mode can record."
            )
        self._operation = operation
        self._writes = writes
        self._time_topic = settings.time_topic
        self._forecast_topic = f"{settings.topic}/forecast"
        self._inbox = Inbox(settings, operation.sensors, operation.notes)
        topics = dict.fromkeys(self._inbox.sources, Subscription(MAX_READING_BYTES))
        topics[self._forecast_topic] = Subscription(MAX_FORECAST_BYTES, takes_retained=True)
        if self._time_topic:
            topics[self._time_topic] = Subscription(MAX_READING_BYTES)
        self._broker = Broker(address, topics, last_will(settings, writes), settings.lapse_s)
        writable = set(operation.commands.limits) if writes else None
        self._outbox = Outbox(self._broker, settings, writable)
        self._forecasts: deque[Any] = deque(maxlen=_MOST_FORECASTS)
        self._now: datetime | None = None  # in standard time
        self._served: datetime | None = None  # the start of the last step that this process took
        self._began: datetime | None = None  # and of the one in which it began
        self._losses = 0
        # Thread.is_alive will not do: a signal during a join can mark a running thread as ended.
        self._idle = threading.Event()
        self._idle.set()

    def run(self) -> None:
        """Until it is interrupted."""
        self._broker.connect()
        with _events_in(self._operation.folder / EVENTS_FILE, self._operation.notes):
            log.info(
                "Connected to %s. Recording in %s.", self._broker.address, self._operation.folder
            )
            reason = "zonecast was stopped"
            try:
                while True:
                    self._turn()
            except Exception as error:
                reason = f"zonecast has ended: {str(error).rstrip('.') or type(error).__name__}"
                raise
            finally:
                self._outbox.release(reason)
                self._broker.close()
                self._finish()

    def _turn(self) -> None:
        with suppress(queue.Empty):
            self._hear(self._broker.messages.get(timeout=_TICK_S))
        if self._time_topic is None:
            self._now = self._operation.clock.standard_time(datetime.now(UTC))
            if self._is_due():
                self._step()
        self._watch()

    def _hear(self, message: Message) -> None:
        clock = self._operation.clock
        if message.topic in self._inbox.sources:
            arrived = datetime.now(UTC) - timedelta(seconds=time.monotonic() - message.arrived_s)
            at = None if self._time_topic else clock.standard_time(arrived)
            self._inbox.hear(message.topic, message.payload, at)
        elif message.topic == self._forecast_topic:
            forecast = decoded(message.payload)
            if message.retained and isinstance(forecast, dict) and "time" not in forecast:
                self._operation.notes.add("A retained forecast without times was ignored")
            else:
                self._forecasts.append(forecast)
        else:
            self._hear_time((message.payload or b"").decode(errors="replace").strip('" \r\n'))

    def _hear_time(self, stamp: str) -> None:
        try:
            self._now = self._operation.clock.standard_time(stamp)
        except InputError:
            self._operation.notes.add(
                f"A message on {self._time_topic} that is no time was ignored"
            )
            return
        self._inbox.stamp(self._now)
        if self._is_due():
            self._step()
        else:
            self._outbox.send()

    def _is_due(self) -> bool:
        """The first step waits for the readings, but no longer than its quarter hour."""
        assert self._now is not None
        start = self._operation.clock.step_start(self._now)
        self._began = self._began or start
        if self._served is None and self._time_topic is None and start == self._began:
            return not self._inbox.lacking(self._now)
        return start != self._served

    def _step(self) -> None:
        assert self._now is not None
        operation = self._operation
        start = self._served = operation.clock.step_start(self._now)
        stamp = operation.clock.stamp(start)
        last = operation.time
        if last is not None and start < last:
            self._outbox.release(
                f"the time lies before the last step, {operation.clock.stamp(last)}", stamp
            )
            return
        readings = self._inbox.readings(self._now, start)
        self._meanwhile(lambda: operation.advance(start, readings, self._parsed_forecasts(start)))
        advice = operation.state.advice
        if advice is None:
            log.error("%s", operation.failure)
        if obstacle := (FAILED if advice is None else self._obstacle()):
            self._outbox.release(obstacle, stamp)
        else:
            assert advice is not None
            self._note_unsent(advice)
            self._outbox.advise(stamp, advice)
        operation.set_status(self._outbox.status)
        self._meanwhile(operation.save)
        if last is not None and start.date() != last.date():
            self._meanwhile(self._report)

    def _parsed_forecasts(self, start: datetime) -> list[dict[str, Any]]:
        parsed = []
        while self._forecasts:
            try:
                parsed.append(self._operation.forecasts.parsed(self._forecasts.popleft(), start))
            except InputError as error:
                log.warning("A message on %s was ignored: %s", self._forecast_topic, error)
        return parsed

    def _note_unsent(self, advice: dict[str, float]) -> None:
        unsent = [name for name in advice if name not in self._operation.commands.limits]
        if self._writes and unsent:
            self._operation.notes.add(f"Not sent, for lack of live.limits: {', '.join(unsent)}")

    def _obstacle(self) -> str | None:
        """Why no advice may hold now."""
        if not self._broker.is_connected:
            return BROKER_LOST
        if self._now is not None and (lacking := self._inbox.lacking(self._now)):
            return f"stale or missing readings of {' and '.join(lacking)}"
        return None

    def _watch(self) -> None:
        """Renew the commands, or withdraw them for the rest of the step."""
        outbox = self._outbox
        reason = self._obstacle()
        if self._broker.losses != self._losses:
            self._losses = self._broker.losses
            reason = BROKER_LOST
        elif outbox.is_overdue:
            reason = "no new step has come"
        is_news = outbox.is_active or not outbox.status or reason == BROKER_LOST != outbox.status
        if reason and is_news:
            if outbox.is_active:
                self._operation.set_status(reason)
            outbox.release(reason)
        outbox.renew()

    def _meanwhile(self, work: Callable[[], Any]) -> None:
        """Do it in a thread, so that commands are renewed, and a hanging controller is noticed."""
        errors: list[BaseException] = []

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                errors.append(error)
            self._idle.set()

        deadline_s = time.monotonic() + self._operation.timeout_s
        self._idle.clear()
        threading.Thread(target=guarded, daemon=True).start()
        while not self._idle.wait(_TICK_S):
            if time.monotonic() > deadline_s:
                raise RunError(
                    f"a step of {self._operation.spec.label} took longer than run.step_timeout_s "
                    f"= {self._operation.timeout_s:g}."
                )
            if self._outbox.is_overdue:
                self._outbox.release("the controller is late")
            if self._broker.losses == self._losses:
                self._outbox.renew()
        if errors:
            raise errors[0]

    def _report(self) -> None:
        """A report that cannot be written is no reason to stop controlling."""
        try:
            if report := self._operation.write_run():
                log.info("Report: %s", report)
        except Exception as error:
            log.warning("No report was written: %s", error)

    def _finish(self) -> None:
        if self._idle.wait(_FINISH_S):
            self._operation.save()
            self._report()


@contextmanager
def _events_in(path: Path, earlier_notes: list[str]) -> Iterator[None]:
    """Append the log's messages to that file, each with its time."""
    handler = logging.FileHandler(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    for note in earlier_notes:
        handler.handle(logging.makeLogRecord({"msg": f"{note}."}))
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.close()

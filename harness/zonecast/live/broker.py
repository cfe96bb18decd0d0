"""The connection to an MQTT 5 broker. It comes back by itself when it is lost."""

import ipaddress
import json
import logging
import os
import queue
import socket
import ssl
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from paho.mqtt.client import Client, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from zonecast.base.errors import InputError, RunError

log = logging.getLogger("zonecast")
USER_VARIABLE = "ZONECAST_MQTT_USER"
PASSWORD_VARIABLE = "ZONECAST_MQTT_PASSWORD"
_PORTS = {False: 1883, True: 8883}  # without TLS and with it
_MAX_PACKET_BYTES = 16_000_000  # the broker passes on no larger one
_MAX_WAITING = 10_000  # messages
_CONNECT_S = 15.0
_MOST_RETRY_S = 10


class Message(NamedTuple):
    topic: str
    payload: bytes | None  # None if it was too large
    retained: bool
    arrived_s: float  # by the monotonic clock


class Subscription(NamedTuple):
    most_bytes: int
    takes_retained: bool = False  # the age of a retained message is unknown


@dataclass(frozen=True)
class Address:
    host: str
    port: int
    tls: ssl.SSLContext | None

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


def broker_address(text: str, tls: bool, ca_file: Path | None) -> Address:
    """With `ca_file`, the broker's certificate must be signed by that authority."""
    tls = tls or ca_file is not None
    try:
        parts = urlsplit(f"//{text}")
        if not parts.hostname or parts.netloc != text or "@" in text or parts.port == 0:
            raise ValueError
        host = parts.hostname
        port = parts.port or _PORTS[tls]
    except ValueError:
        raise InputError(
            f"--mqtt: expected HOST:PORT. A user and a password go in {USER_VARIABLE} and "
            f"{PASSWORD_VARIABLE}."
        ) from None
    try:
        return Address(host, port, ssl.create_default_context(cafile=ca_file) if tls else None)
    except OSError as error:
        raise InputError(f"{ca_file}: no certificate can be read from it: {error}.") from None


class Broker:
    """Nothing is queued while the connection is down, so nothing old is ever sent."""

    def __init__(
        self,
        address: Address,
        subscriptions: Mapping[str, Subscription],
        will: tuple[str, Mapping[str, Any]],
        lapse_s: int,
    ) -> None:
        """`will` is the topic and the message that the broker sends if this process vanishes."""
        self.address = address
        self.messages: queue.Queue[Message] = queue.Queue(_MAX_WAITING)
        self.is_connected = False  # and subscribed
        self.losses = 0  # of the connection, so far
        self.refusal = ""
        self._subscriptions = subscriptions
        self._lapse_s = lapse_s
        self._client = client = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5)
        client.on_socket_open = _send_at_once
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_disconnect = self._on_disconnect
        client.on_message = self._on_message
        client.reconnect_delay_set(1, _MOST_RETRY_S)
        client.will_set(will[0], json.dumps(will[1]), qos=1)
        if address.tls is not None:
            client.tls_set_context(address.tls)
        user = os.environ.get(USER_VARIABLE)
        password = os.environ.get(PASSWORD_VARIABLE)
        if password and not user:
            raise InputError(f"{PASSWORD_VARIABLE} is set, but {USER_VARIABLE} is not.")
        if password and address.tls is None and not _is_loopback(address.host):
            log.warning("The password travels in the clear. Give --tls.")
        if user:
            client.username_pw_set(user, password)

    def connect(self) -> None:
        """Raises RunError if this first connection fails."""
        properties = Properties(PacketTypes.CONNECT)
        properties.MaximumPacketSize = _MAX_PACKET_BYTES
        address = self.address
        try:
            keepalive_s = max(self._lapse_s // 2, 2)
            self._client.connect(address.host, address.port, keepalive_s, properties=properties)
        except (OSError, UnicodeError) as error:
            raise RunError(f"cannot connect to the broker at {address}: {error}.") from None
        self._client.loop_start()
        deadline_s = time.monotonic() + _CONNECT_S
        while not (self.is_connected or self.refusal or self.losses):
            if time.monotonic() > deadline_s:
                break
            time.sleep(0.01)
        if not self.is_connected:
            self.close()
            reason = self.refusal or "it did not answer in MQTT 5. Does it need --tls?"
            raise RunError(f"cannot use the broker at {address}: {reason}")

    def publish(self, topic: str, message: Mapping[str, Any]) -> None:
        """It is never retained, and expires within the broker when the command would lapse."""
        properties = Properties(PacketTypes.PUBLISH)
        properties.MessageExpiryInterval = self._lapse_s
        self._client.publish(topic, json.dumps(message), properties=properties)

    def close(self) -> None:
        """What has been published goes out first."""
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: Any, more: Any) -> None:
        if reason.is_failure:
            self.refusal = f"{reason}. Check {USER_VARIABLE} and {PASSWORD_VARIABLE}."
            return
        options = {
            True: SubscribeOptions(retainHandling=SubscribeOptions.RETAIN_SEND_ON_SUBSCRIBE),
            False: SubscribeOptions(retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND),
        }
        wanted = self._subscriptions.items()
        client.subscribe([(topic, options[terms.takes_retained]) for topic, terms in wanted])

    def _on_subscribe(self, client: Client, _: Any, number: int, reasons: Any, more: Any) -> None:
        for topic, reason in zip(self._subscriptions, reasons, strict=False):
            if reason.is_failure:
                log.warning("The broker refuses to pass on %s: %s.", topic, reason)
        self.refusal = ""
        self.is_connected = True

    def _on_disconnect(self, *_: Any) -> None:
        self.is_connected = False
        self.losses += 1

    def _on_message(self, client: Client, _: Any, message: Any) -> None:
        terms = self._subscriptions.get(message.topic)
        if terms is None:
            return
        payload = message.payload if len(message.payload) <= terms.most_bytes else None
        with suppress(queue.Full):  # the readings then age, and count as missing in the end
            self.messages.put_nowait(
                Message(message.topic, payload, bool(message.retain), time.monotonic())
            )


def _send_at_once(client: Client, _: Any, connection: Any) -> None:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"

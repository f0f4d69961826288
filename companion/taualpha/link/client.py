"""The companion's own connection to a broker. It comes back by itself after any outage."""

import json
import logging
import secrets
import socket
import ssl
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Self
from urllib.parse import SplitResult, unquote, urlsplit

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from taualpha.errors import InputError
from taualpha.link.accounts import COMPANION, Accounts, check_name
from taualpha.link.bulk_client import BulkClient
from taualpha.link.certificates import Certificates
from taualpha.link.connection import MAX_PACKET_BYTES
from taualpha.link.rules import EVERY_LOGGERS_RECORDS, RESULTS
from taualpha_core import topics

_KEEPALIVE_S = 60
_REPLY_WAIT_S = 10.0
_CONNECT_WAIT_S = 60.0

_parse_topic = lru_cache(maxsize=4096)(topics.parse_topic)
_log = logging.getLogger(__name__)


def broker_port(url: SplitResult) -> int:
    return url.port or (8883 if url.scheme == "mqtts" else 1883)


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    user: str
    password: str = field(repr=False)
    tls: ssl.SSLContext | None = None
    shared: bool = False  # a broker apart from us, where workers share one subscription

    @classmethod
    def from_url(cls, url: str, accounts: Accounts, certificates: Certificates) -> Self:
        """Without a user in the URL, the home's own account. TLS also trusts the home."""
        parts, tls = urlsplit(url), None
        if parts.scheme == "mqtts":
            tls = ssl.create_default_context()
            tls.load_verify_locations(cadata=certificates.trusted_der())
        if parts.username:
            user, password = unquote(parts.username), unquote(parts.password or "")
        else:
            user, password = COMPANION, accounts.companion_password()
        return cls(str(parts.hostname), broker_port(parts), user, password, tls, shared=True)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


class BrokerClient:
    """Any thread may publish. `on_records(logger, message)` runs on the network thread."""

    def __init__(
        self, address: BrokerAddress, on_records: Callable[[str, bytes], None] | None = None
    ) -> None:
        self.address = address
        self._on_records = on_records
        self._retained: dict[str, bytes] = {}
        self._settled = threading.Event()
        self._trouble: str | None = "it does not answer"
        client = self._client = BulkClient(
            CallbackAPIVersion.VERSION2, client_id=f"taualpha-{secrets.token_hex(6)}"
        )
        client.username_pw_set(address.user, address.password)
        if address.tls:
            client.tls_set_context(address.tls)
        client.reconnect_delay_set(1, 15)
        client.on_socket_open = _send_at_once
        client.on_connect = self._connected
        client.on_subscribe = self._subscribed
        client.on_disconnect = self._disconnected
        client.on_message = self._received

    def __enter__(self) -> Self:
        """The first connection must succeed, so that a wrong address or password is named."""
        keepalive_s = _KEEPALIVE_S if self.address.shared else 0  # ours cannot vanish unseen
        try:
            self._client.connect(self.address.host, self.address.port, keepalive_s)
        except OSError as error:
            raise InputError(f"Cannot reach the broker at {self.address}: {error}") from None
        self._client.loop_start()
        self._settled.wait(_CONNECT_WAIT_S)
        if trouble := self._trouble:
            self.__exit__()
            raise InputError(f"Cannot use the broker at {self.address}: {trouble}")
        return self

    def __exit__(self, *_: object) -> None:
        self._client.on_disconnect = None
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def is_connected(self) -> bool:
        return self._trouble is None

    def acknowledge(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """Each message goes to its logger, whose name has come from a topic and so is sound."""
        self._client.publish_all(
            (f"{topics.LOGGERS}{logger}/{topics.ACK}", message) for logger, message in messages
        )

    def send_command(self, logger: str, command: Mapping[str, Any]) -> None:
        """Hand a command to the broker. Only a logger that is connected now will get it."""
        check_name(logger)
        payload = json.dumps({"id": secrets.token_hex(4), **command}, separators=(",", ":"))
        if not self.is_connected:
            raise InputError(f"The broker at {self.address} is out of reach: {self._trouble}")
        sent = self._client.publish(
            topics.topic(logger, topics.COMMAND), _within_limit(payload.encode()), qos=1
        )
        if sent.rc == mqtt.MQTT_ERR_SUCCESS:
            sent.wait_for_publish(_REPLY_WAIT_S)
        if sent.rc != mqtt.MQTT_ERR_SUCCESS or not sent.is_published():
            raise InputError(f"The broker at {self.address} has not taken the command")

    def publish_result(self, topic: str, payload: bytes) -> None:
        """Retain a result, also after the broker restarts. An empty one withdraws it."""
        if not topic.startswith(RESULTS):
            raise ValueError(f"results belong under {RESULTS}")
        self._retained[topic] = _within_limit(payload)
        if self._client.is_connected():
            self._client.publish(topic, payload, qos=1, retain=True)

    def _connected(
        self, client: mqtt.Client, _: Any, __: Any, reason: ReasonCode, ___: Any
    ) -> None:
        if reason.is_failure:
            self._settle(f"it refuses the user {self.address.user} ({reason})")
            return
        for topic, payload in list(self._retained.items()):
            client.publish(topic, payload, qos=1, retain=True)
        if self._on_records is None:
            self._settle(None)
        else:
            group = "$share/taualpha/" if self.address.shared else ""
            client.subscribe(group + EVERY_LOGGERS_RECORDS)

    def _subscribed(self, _: Any, __: Any, ___: Any, reasons: list[ReasonCode], ____: Any) -> None:
        self._settle("it refuses the subscription to records" if reasons[0].is_failure else None)

    def _disconnected(self, *_: Any) -> None:
        if self._trouble is None or not self._settled.is_set():
            self._settle("it has closed the connection")

    def _settle(self, trouble: str | None) -> None:
        if self._settled.is_set() and trouble != self._trouble:
            _log.warning("The broker at %s: %s", self.address, trouble or "connected again")
        self._trouble = trouble
        self._settled.set()

    def _received(self, _: Any, __: Any, message: mqtt.MQTTMessage) -> None:
        parsed = _parse_topic(message.topic)
        if parsed and parsed[1] == topics.RECORDS and self._on_records:
            self._on_records(parsed[0], bytes(message.payload))


def _send_at_once(_: mqtt.Client, __: Any, connection: Any) -> None:
    """A logger waits for each small acknowledgement, which Nagle's algorithm would hold back."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _within_limit(payload: bytes) -> bytes:
    if len(payload) > MAX_PACKET_BYTES - 1024:
        raise InputError(f"A message of {len(payload):,} bytes is too large for the broker")
    return payload

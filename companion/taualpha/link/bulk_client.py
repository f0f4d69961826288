"""paho's client, with far fewer system calls.

paho makes four for each message that it reads, and two for each that it sends. Every one gives up
the interpreter's lock, and in a busy companion getting it back costs more than the message does.
"""

import io
from collections.abc import Iterable

from paho.mqtt import client as mqtt
from paho.mqtt.enums import MQTTErrorCode

_CHUNK_BYTES = 64 * 1024


class BulkClient(mqtt.Client):
    _chunk: io.BytesIO | None = None
    _chunk_bytes = 0

    def publish_all(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """Send short messages at QoS 0 in one write. Without a connection they are dropped."""
        packets = b"".join(_short_publish(topic.encode(), payload) for topic, payload in messages)
        if packets and self.is_connected():
            self._packet_queue(mqtt.PUBLISH, packets, 0, 0, mqtt.MQTTMessageInfo(0))

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        """Handle all that one read gives. paho keeps a packet that is cut short for the next."""
        self._chunk = None
        while (outcome := super().loop_read(max_packets)) == mqtt.MQTT_ERR_SUCCESS:
            if self._chunk is None or self._chunk.tell() == self._chunk_bytes:
                break
        return outcome

    def _sock_recv(self, bufsize: int) -> bytes:
        if self._chunk is None:
            received = super()._sock_recv(_CHUNK_BYTES)
            self._chunk, self._chunk_bytes = io.BytesIO(received), len(received)
        if (data := self._chunk.read(bufsize)) or not self._chunk_bytes:
            return data  # empty once the broker has hung up
        raise BlockingIOError


def _short_publish(topic: bytes, payload: bytes) -> bytes:
    length = 2 + len(topic) + len(payload)
    if length > 0x7F:
        raise ValueError("the packet's length must fit in one byte")
    return bytes((mqtt.PUBLISH, length, 0, len(topic))) + topic + payload

"""The part of MQTT 3.1.1 that a logger needs, with no I/O: bytes in, packets out.

Everything travels at QoS 0. The companion's acknowledgement is the only one that counts, so there
are no packet identifiers to run out of.
"""

import struct

CONNACK = 2
PUBLISH = 3
SUBACK = 9
PINGRESP = 13
PING = b"\xc0\x00"
LARGEST_PACKET_BYTES = 8192

_REFUSALS = (
    "protocol version",
    "client name",
    "server unavailable",
    "user name or password",
    "not authorised",
)


class ProtocolError(Exception):
    """The broker refused, or sent something that is not MQTT."""


def connect(name: str, password: str, keepalive_s: int) -> bytes:
    """A clean session, in which the logger's name is both client and user."""
    options = struct.pack(">BBH", 4, 0xC2, keepalive_s)
    return _packet(0x10, [_text("MQTT"), options, _text(name), _text(name), _text(password)])


def subscribe(topics: list[str]) -> bytes:
    return _packet(0x82, [b"\x00\x01"] + [_text(topic) + b"\x00" for topic in topics])


def publish(topic: str, parts: list[bytes]) -> bytes:
    return _packet(0x30, [_text(topic)] + parts)


def check_connack(body: bytes) -> None:
    if len(body) != 2 or body[1] > len(_REFUSALS):
        raise ProtocolError("malformed CONNACK")
    if body[1]:
        raise ProtocolError("the broker refused: " + _REFUSALS[body[1] - 1])


def check_suback(body: bytes) -> None:
    if len(body) < 3 or max(body[2:]) > 2:
        raise ProtocolError("the broker refused a subscription")


def read_publish(first_byte: int, body: bytes) -> tuple[bytes, bytes]:
    """The topic and the payload."""
    topic_end = 2 + (body[0] << 8 | body[1]) if len(body) >= 2 else 2
    start = topic_end + (2 if first_byte & 6 else 0)
    if start > len(body):
        raise ProtocolError("malformed PUBLISH")
    return body[2:topic_end], body[start:]


class Parser:
    """Takes bytes in pieces of any size. An oversized packet is skipped, and never held."""

    def __init__(self) -> None:
        self._held = b""
        self._skip = 0

    def feed(self, data: bytes) -> None:
        self._held += data

    def next_packet(self) -> tuple[int, bytes] | None:
        """The first byte and the body of the next whole packet."""
        while True:
            if self._skip:
                skipped = min(self._skip, len(self._held))
                self._held = self._held[skipped:]
                self._skip -= skipped
            held = self._held
            start, length = _read_length(held)
            if length <= LARGEST_PACKET_BYTES:
                break
            self._skip = start + length
        if not start or len(held) < start + length:
            return None
        self._held = held[start + length :]
        return held[0], held[start : start + length]


def _read_length(data: bytes) -> tuple[int, int]:
    """Where the body starts and how long it is, or zeros while the header is incomplete."""
    length = 0
    for place in range(1, min(len(data), 5)):
        length |= (data[place] & 0x7F) << 7 * (place - 1)
        if data[place] < 0x80:
            return place + 1, length
    if len(data) >= 5:
        raise ProtocolError("malformed packet length")
    return 0, 0


def _text(text: str) -> bytes:
    data = text.encode()
    return struct.pack(">H", len(data)) + data


def _packet(first_byte: int, parts: list[bytes]) -> bytes:
    length = sum(len(part) for part in parts)
    header = [first_byte]
    while length > 0x7F:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return b"".join([bytes(header + [length])] + parts)

"""One client's socket as amqtt sees it: whole packets only, within the limits."""

import asyncio
import logging
import ssl
import time
from collections.abc import Callable

from amqtt.adapters import ReaderAdapter, WriterAdapter
from amqtt.mqtt.packet import DISCONNECT
from amqtt.session import Session

from taualpha.link.accounts import Account

MAX_PACKET_BYTES = 256 * 1024
MAX_PACKETS_PER_S = 1000
MAX_BYTES_PER_S = 4 << 20
MAX_UNREAD_BYTES = 1 << 20
COMPANION_UNREAD_BYTES = 32 << 20
_MAX_WAITING_MESSAGES = 16
_PACKETS_IN_A_TURN = 16
_PLAIN_PUBLISH = 0x30  # QoS 0 and not retained, as records and acknowledgements are
# The first bytes that MQTT 3.1.1 allows a client after its CONNECT.
_FIRST_BYTES = frozenset(
    [*range(0x30, 0x36), *range(0x3A, 0x3E), 0x40, 0x62, 0x82, 0xA2, 0xC0, 0xE0]
)

_log = logging.getLogger(__name__)


class RefusedError(Exception):
    """The client broke a rule. The message goes into the log."""


async def read_packet(stream: asyncio.StreamReader, limit_bytes: int) -> bytes:
    """One MQTT packet. Its length is checked before any of its body is read."""
    header = await stream.readexactly(2)
    while header[-1] & 0x80:
        if len(header) == 5:
            raise RefusedError("its packet length is malformed")
        header += await stream.readexactly(1)
    length = sum((byte & 0x7F) << (7 * place) for place, byte in enumerate(header[1:]))
    if length > limit_bytes:
        raise RefusedError(f"its packet of {length:,} bytes is over the limit of {limit_bytes:,}")
    return header + await stream.readexactly(length)


class Connection(ReaderAdapter, WriterAdapter):  # type: ignore[misc]
    """A client that has logged in."""

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        account: Account,
        keepalive_s: int,
        first_packet: bytes,
    ) -> None:
        self.account = account
        self.session: Session | None = None
        self.filters: set[str] = set()
        self.forward: Callable[[Connection, str, bytes], None] | None = None
        self._reader, self._writer = reader, writer
        self._keepalive_s = keepalive_s
        self._packet, self._position = first_packet, 0
        self._heard_at = self._paid_until = time.monotonic()
        self._is_companion = account.role == "companion"
        self._unread_limit = COMPANION_UNREAD_BYTES if self._is_companion else MAX_UNREAD_BYTES
        self._unsent = bytearray()
        self._packets = 0
        self._ended = False

    @property
    def is_silent(self) -> bool:
        return 0 < 1.5 * self._keepalive_s < time.monotonic() - self._heard_at

    def end(self, reason: str = "") -> None:
        if reason and not self._ended:
            _log.warning("Disconnected %s: %s", self.account.name, reason)
        self._ended = True
        self._send()
        self._writer.transport.abort()

    def offer(self, packet: bytes) -> None:
        """Pass a message on, unless the client is far behind. Loggers resend what is lost."""
        if self._unread_bytes() < self._unread_limit:
            self.write(packet)

    async def read(self, n: int = -1) -> bytes:
        if n and self._position == len(self._packet):
            self._packet, self._position = await self._next_packet(), 0
        if self._packet and not 0 <= n <= len(self._packet) - self._position:
            self.end("its packet is malformed")
            self._packet, self._position = b"", 0
        data = self._packet[self._position : self._position + n]
        self._position += len(data)
        return data

    def feed_eof(self) -> None:
        self.end()

    def write(self, data: bytes) -> None:
        """All that one turn of the event loop gives goes out in one system call."""
        if not self._unsent:
            asyncio.get_running_loop().call_soon(self._send)
        self._unsent += data
        if self._unread_bytes() > 2 * self._unread_limit:
            self.end("it does not read its replies")

    async def drain(self) -> None:
        """Never wait for one client: `write` bounds what it leaves unread."""

    async def close(self) -> None:
        self._ended = True
        self._send()
        self._writer.close()

    def get_peer_info(self) -> tuple[str, int]:
        return peer_of(self._writer)

    def get_ssl_info(self) -> ssl.SSLObject | None:
        return None

    def _send(self) -> None:
        data, self._unsent = self._unsent, bytearray()
        if data and not self._writer.transport.is_closing():
            self._writer.write(data)

    def _unread_bytes(self) -> int:
        if self._writer.transport.is_closing():
            return 0
        return len(self._unsent) + self._writer.transport.get_write_buffer_size()

    async def _next_packet(self) -> bytes:
        """The next packet that needs amqtt. A plain message needs none of its costly work."""
        while True:
            packet = await self._receive()
            if not packet or packet[0] != _PLAIN_PUBLISH or self.forward is None:
                return packet
            if (topic := _topic_of(packet)) is None:
                self.end("its packet is malformed")
            else:
                self.forward(self, topic, packet)

    async def _receive(self) -> bytes:
        """Empty once the connection is over."""
        if self._ended:
            return b""
        try:
            packet = await read_packet(self._reader, MAX_PACKET_BYTES)
            if packet[0] not in _FIRST_BYTES:
                raise RefusedError(f"MQTT does not allow its packet 0x{packet[0]:02X} here")
        except RefusedError as refusal:
            self.end(str(refusal))
            return b""
        except (OSError, asyncio.IncompleteReadError):
            packet = b""
        self._packets += 1
        is_plain = packet and packet[0] == _PLAIN_PUBLISH
        pause_s = self._pause_s(len(packet))
        if pause_s or not is_plain or self._packets % _PACKETS_IN_A_TURN == 0:
            await asyncio.sleep(pause_s)
        # amqtt queues without limit, and drops what is still queued when a client leaves.
        leaving = not packet or packet[0] >> 4 == DISCONNECT
        await self._until_waiting(0 if leaving else _MAX_WAITING_MESSAGES)
        self._heard_at = time.monotonic()
        return b"" if self._ended else packet

    def _pause_s(self, size: int) -> float:
        """Hold a client to its rate, with a second's worth to spare for bursts."""
        if self._is_companion:
            return 0.0
        now = time.monotonic()
        cost_s = max(1 / MAX_PACKETS_PER_S, size / MAX_BYTES_PER_S)
        self._paid_until = max(self._paid_until, now - 1.0) + cost_s
        return max(0.0, self._paid_until - now)

    async def _until_waiting(self, most: int) -> None:
        if self.session is None:
            return
        if len(self.session.inflight_in) > _MAX_WAITING_MESSAGES:
            self.end("it leaves too many QoS 2 messages unfinished")
        while self.session.delivered_message_queue.qsize() > most and not self._ended:
            await asyncio.sleep(0)


def _topic_of(packet: bytes) -> str | None:
    start = 2
    while packet[start - 1] & 0x80:
        start += 1
    end = start + 2 + int.from_bytes(packet[start : start + 2])
    try:
        return packet[start + 2 : end].decode() if end <= len(packet) else None
    except UnicodeDecodeError:
        return None


def peer_of(writer: asyncio.StreamWriter) -> tuple[str, int]:
    address, port, *_ = writer.get_extra_info("peername") or ("unknown", 0)
    return address, port

"""Many light loggers in one process, to load a companion. They are not the firmware.

Each speaks MQTT on its own connection, keeps a window of records in flight, and goes back to
the last acknowledgement when none comes.
"""

import asyncio
import math
import random
import struct
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache

from taualpha_core import records, topics
from taualpha_core.bodies import Minutes, encode_json

START_S = 1_780_272_000  # 2026-06-01
BATCH_S = 600
_CHANNELS = (
    ("global_horizontal", "W/m2", 1, 60),
    ("global", "W/m2", 1, 60),
    ("diffuse", "W/m2", 1, 15),
    ("t_ambient", "degC", 2, 4),
    ("t_in", "degC", 2, 8),
    ("t_out", "degC", 2, 12),
)
_BODIES = 144
_CONNECT, _CONNACK, _PUBLISH, _SUBSCRIBE = 0x10, 0x20, 0x30, 0x82


@cache
def _minutes(number: int) -> bytes:
    """Ten minutes of six channels that wander as measured ones do."""
    noise = random.Random(number)
    level = 1000 + round(6000 * math.sin(math.pi * number / _BODIES))
    values = [[level + round(noise.gauss(0, c[3])) for _ in range(10)] for c in _CHANNELS]
    return bytes(Minutes(60, values, [0] * len(values)).encode())


def frame(logger: str, sequence: int, stream: int = 1) -> bytes:
    """The record that this logger has at this sequence: a description, then minute means."""
    uptime_s = sequence * BATCH_S
    stamp = records.Stamp(1, uptime_s, START_S + uptime_s, records.CLOCK_NETWORK)
    if sequence:
        body = _minutes(sequence % _BODIES)
        return records.Record(stream, sequence, records.MINUTES, 0, stamp, body).encode()
    channels = [
        {"name": role, "role": role, "unit": unit, "decimals": decimals, "statistic": "mean"}
        | {"instrument": {"driver": "simulated"}}
        for role, unit, decimals, _ in _CHANNELS
    ]
    site = {"latitude_deg": 47.05, "longitude_deg": 15.44}
    about = {"logger": logger, "firmware": "0", "board": "simulated", "site": site}
    body = encode_json(about | {"channels": channels, "heads": []})
    return records.Record(stream, 0, records.DESCRIPTION, 0, stamp, body).encode()


def packet(kind: int, body: bytes) -> bytes:
    header, length = bytearray([kind]), len(body)
    while length > 0x7F:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes([*header, length]) + body


def text(value: str) -> bytes:
    return struct.pack(">H", len(value.encode())) + value.encode()


def connect_packet(user: str, password: str, keepalive_s: int = 0) -> bytes:
    header = text("MQTT") + struct.pack(">BBH", 4, 0xC2, keepalive_s)
    return packet(_CONNECT, header + text(user) + text(user) + text(password))


def subscribe_packet(logger: str) -> bytes:
    return packet(_SUBSCRIBE, b"\0\1" + text(topics.topic(logger, topics.ACK)) + b"\0")


def records_packet(logger: str, frames: bytes) -> bytes:
    return packet(_PUBLISH, text(topics.topic(logger, topics.RECORDS)) + frames)


@dataclass
class LightLogger:
    """Raise `logged` at any time to give it more to send."""

    name: str
    password: str
    logged: int = 0
    acknowledged: int = 0
    setbacks: int = 0  # acknowledgements that were lower than the one before
    per_message: int = 1
    window: int = 8  # messages
    resend_s: float = 2.0
    reconnect_s: float = 0.05
    idle_s: float = 0.2  # between looks at `logged`, once it has caught up
    journal: Sequence[bytes] = ()  # frames from sequence 0 on, in place of the usual ones

    @property
    def is_caught_up(self) -> bool:
        return self.acknowledged >= self.logged

    def frame(self, sequence: int) -> bytes:
        return self.journal[sequence] if self.journal else frame(self.name, sequence)

    async def run(self, port: int) -> None:
        while True:
            with suppress(OSError, asyncio.IncompleteReadError):
                reader, writer = await asyncio.open_connection("127.0.0.1", port)
                try:
                    await self._converse(reader, writer)
                finally:
                    writer.transport.abort()
            await asyncio.sleep(self.reconnect_s * random.uniform(0.5, 1.5))

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        writer.write(connect_packet(self.name, self.password))
        if await _read(reader) != (_CONNACK, b"\0\0"):
            return
        ack_topic = text(topics.topic(self.name, topics.ACK))
        writer.write(subscribe_packet(self.name))
        await _read(reader)
        sent = self.acknowledged
        while True:
            sent = self._fill_window(writer, max(sent, self.acknowledged))
            try:
                async with asyncio.timeout(self.idle_s if self.is_caught_up else self.resend_s):
                    header = await reader.readexactly(2)
            except TimeoutError:
                sent = self.acknowledged
                continue
            wanted = records.decode_ack((await reader.readexactly(header[1]))[len(ack_topic) :])[1]
            self.setbacks += wanted < self.acknowledged
            self.acknowledged = wanted

    def _fill_window(self, writer: asyncio.StreamWriter, sent: int) -> int:
        end = min(self.logged, self.acknowledged + self.window * self.per_message)
        messages = []
        for first in range(sent, end, self.per_message):
            sequences = range(first, min(end, first + self.per_message))
            messages.append(b"".join(map(self.frame, sequences)))
        writer.write(b"".join(records_packet(self.name, message) for message in messages))
        return max(sent, end)


async def _read(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    """Every packet that a light logger gets is shorter than 128 bytes."""
    kind, length = await reader.readexactly(2)
    return kind, await reader.readexactly(length)


@contextmanager
def running(loggers: Sequence[LightLogger], port: int) -> Iterator[None]:
    """Let them send to a broker on loopback, from a thread of their own."""
    stop = threading.Event()

    async def run_all() -> None:
        tasks = [asyncio.create_task(logger.run(port)) for logger in loggers]
        while not stop.is_set():
            await asyncio.sleep(0.05)
        while unfinished := [task for task in tasks if task.cancel()]:
            await asyncio.wait(unfinished, timeout=1)
        for task in tasks:
            with suppress(asyncio.CancelledError):
                task.result()

    thread = threading.Thread(target=lambda: asyncio.run(run_all()), name="fleet", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()

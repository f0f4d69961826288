"""MQTT packets, at the logger and at the broker."""

import asyncio
import io
from contextlib import suppress
from typing import Any

from fuzzing import Target


def fuzz_mqtt(data: bytes) -> None:
    """The logger's parser, whole and in pieces, and the broker's reading of a login."""
    from taualpha.link.broker import read_connect
    from taualpha.link.connection import RefusedError
    from taualpha_logger.link import packets

    def parsed(size: int) -> list[tuple[int, bytes]]:
        parser, found = packets.Parser(), []
        with suppress(packets.ProtocolError):
            for start in range(0, len(data), size):
                parser.feed(data[start : start + size])
                while packet := parser.next_packet():
                    found.append(packet)
        return found

    assert parsed(len(data) + 1) == parsed(3)
    for first_byte, body in parsed(256):
        for check in (packets.check_connack, packets.check_suback):
            with suppress(packets.ProtocolError):
                check(body)
        with suppress(packets.ProtocolError):
            packets.read_publish(first_byte, body)

    async def log_in() -> None:
        stream: Any = _Stream(data)
        with suppress(RefusedError, asyncio.IncompleteReadError):
            (await read_connect(stream)).to_bytes()

    with suppress(StopIteration):
        log_in().send(None)


class _Stream(io.BytesIO):
    """A connection on which everything has arrived, so that no event loop is needed."""

    async def readexactly(self, count: int) -> bytes:
        if len(data := self.read(count)) < count:
            raise asyncio.IncompleteReadError(data, count)
        return data


def _packets() -> list[bytes]:
    from taualpha_sim import fleet

    replies = b"\x20\x02\x00\x00\x90\x03\x00\x01\x00" + fleet.records_packet("a", b"{}")
    return [fleet.connect_packet("north", "password"), replies]


TARGETS: dict[str, Target] = {
    "mqtt": (fuzz_mqtt, _packets),
}

"""What pyranometers and spectrometers answer on a serial line."""

import json
import struct
from array import array
from collections.abc import Callable, Coroutine
from typing import Any

from fuzzing import CUT, Target

_SPECTROMETERS = ("ocean-sts", "ocean-flame", "nanolambda-nsp32")
_SENSORS = ("kipp-smp", "hukseflux-sr05", "eko-ms")
_BUSES = {"line": {"kind": "uart", "baud": 9600}}


class _Line:
    """A board with one serial line, on which each request gets the next reply. No time passes."""

    def __init__(self, reply_to: Callable[[bytes], bytes]) -> None:
        self._reply_to, self._waiting, self._ticks = reply_to, b"", 0

    def uart(self, _: object) -> "_Line":
        return self

    def write(self, data: bytes) -> None:
        self._waiting += self._reply_to(bytes(data))

    async def read_into(self, buffer: memoryview, _: int) -> int:
        count = min(len(buffer), len(self._waiting))
        buffer[:count], self._waiting = self._waiting[:count], self._waiting[count:]
        return count

    def discard_input(self) -> None:
        self._waiting = b""

    def set_baud(self, _: int) -> None:
        pass

    async def sleep_ms(self, _: int) -> None:
        pass

    def ticks_ms(self) -> int:
        self._ticks += 50
        return self._ticks


def _entry(driver: str) -> dict[str, Any]:
    calibration = {"wavelength_coefficients": [340.0, 0.38], "full_scale": 1.0}
    return {"name": "it", "driver": driver, "bus": "line", "address": 1} | calibration


def _use(driver: str, reply_to: Callable[[bytes], bytes]) -> int:
    """Identify the instrument and take a reading. Gives the number of faults."""
    from taualpha_logger.drivers import Fault, Kit

    board: Any = _Line(reply_to)
    kit = Kit(board, _BUSES)
    steps: list[Coroutine[Any, Any, Any]]
    if driver in _SENSORS:
        sensor = kit.sensor(_entry(driver))
        steps = [sensor.identify(), sensor.read()]
    else:
        device = kit.spectrometer(_entry(driver))
        steps = [device.identify(), device.acquire(10_000, array("H", bytes(2 * 4096)))]
    faults = 0
    for step in steps:
        try:
            step.send(None)
        except StopIteration as done:
            json.dumps(done.value, allow_nan=False)  # NaN is no reading and no calibration
        except Fault:
            faults += 1
    return faults


def _replayed(drivers: tuple[str, ...], data: bytes, mend: Callable[[bytes], bytes]) -> None:
    replies = map(mend, data[1:].split(CUT))
    _use(drivers[sum(data[:1]) % len(drivers)], lambda _: next(replies, b""))


def _recorded(drivers: tuple[str, ...], number: int) -> bytes:
    """What the simulated instrument says in a sound conversation."""
    from taualpha_sim.devices.bench import Bench

    kind = "sensors" if drivers[number] in _SENSORS else "spectrometers"
    station = {"buses": _BUSES, "sensors": [], kind: [_entry(drivers[number]) | {"role": "global"}]}
    bench = Bench(station, lambda *_: 800.0, lambda _, __, nm, ___: nm / 1000)
    replies: list[bytes] = []

    def reply_to(request: bytes) -> bytes:
        replies.append(bench.uart("line", request, 1.78e9 + 10 * len(replies))[0])
        return replies[-1]

    assert _use(drivers[number], reply_to) == 0
    return bytes([number]) + CUT.join(replies)


def fuzz_modbus(data: bytes) -> None:
    from taualpha_logger.drivers.modbus import crc16

    _replayed(_SENSORS, data, lambda reply: reply)
    _replayed(_SENSORS, data, lambda reply: reply[:-2] + struct.pack("<H", crc16(reply[:-2])))


def fuzz_spectrometers(data: bytes) -> None:
    def summed(reply: bytes) -> bytes:  # the NSP32m's checksum
        return reply[:-1] + bytes([-sum(reply[:-1]) & 0xFF]) if reply[:2] == b"\3\xbb" else reply

    _replayed(_SPECTROMETERS, data, summed)


TARGETS: dict[str, Target] = {
    "modbus": (fuzz_modbus, lambda: [_recorded(_SENSORS, n) for n in range(3)]),
    "spectrometers": (fuzz_spectrometers, lambda: [_recorded(_SPECTROMETERS, n) for n in range(3)]),
}

"""Coverage-guided fuzzing of every parser. Needs `pip install atheris`.

python tools/fuzz.py TARGET [PROCESSOR SECONDS [FOLDER OF MORE SEEDS]]

The targets are records, journal, mqtt, modbus, spectrometers, spectra, tables and workbooks.

Each target takes any bytes, and may raise nothing: it catches its parser's one proper error. The
tests run the same targets on seeded changes of their seeds.
"""

import asyncio
import io
import itertools
import json
import os
import struct
import sys
import tempfile
import time
import zipfile
import zlib
from array import array
from collections.abc import Callable, Coroutine
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

Target = tuple[Callable[[bytes], None], Callable[[], list[bytes]]]  # with its seeds

_CUT = b"|#|"  # between the parts of one input
_EXAMPLES = Path(__file__).resolve().parents[1] / "docs" / "examples"
_RELEASES = Path(__file__).resolve().parents[1] / "tests" / "releases"
_SPECTROMETERS = ("ocean-sts", "ocean-flame", "nanolambda-nsp32")
_SENSORS = ("kipp-smp", "hukseflux-sr05", "eko-ms")
_FUZZED_PARTS = ("xl/worksheets/sheet1.xml", "xl/workbook.xml")
_BUSES = {"line": {"kind": "uart", "baud": 9600}}


def _sealed(part: bytes) -> bytes:
    """Mend a frame's size and checksum, which no fuzzer would guess."""
    if not 13 <= len(part) <= 0xFFFF:
        return part
    start = part[:2] + struct.pack("<H", len(part)) + part[4:-4]
    return start + struct.pack("<I", zlib.crc32(start))


def fuzz_records(data: bytes) -> None:
    from taualpha.link.intake import Batch
    from taualpha_core import bodies, records
    from taualpha_core.packing import RecordError

    decoders: dict[int, Callable[..., object]] = {
        records.MINUTES: bodies.decode_minutes,
        records.SPECTRUM: bodies.decode_frame,
        records.READING: bodies.decode_reading,
        records.STATUS: bodies.decode_status,
        records.EVENT: bodies.decode_json,
    }
    assert b"".join(piece for piece, _ in records.split_frames(data)) == data
    for message in (data, _sealed(data)):
        Batch().add_message("logger", message)
    with suppress(RecordError):
        records.decode_ack(data + struct.pack("<I", zlib.crc32(data)))
    with suppress(RecordError):
        record = records.decode_record(_sealed(data))
        decoders[record.kind if record.kind in decoders else records.EVENT](record.body)


def _frames() -> list[bytes]:
    """One of each kind. The spectra are short, as a long one only repeats its blocks."""
    from taualpha_core import bodies, records

    data = sorted(_RELEASES.glob("*/records.bin"))[-1].read_bytes()
    by_kind = {records.decode_record(f).kind: f for f, _ in records.split_frames(data)}
    spectrum = records.decode_record(by_kind.pop(records.SPECTRUM))
    long, seeds = bodies.decode_frame(spectrum.body), list(by_kind.values())
    for counts in (long.counts[200:240], [0.25, 0.5]):
        spectrum.body = bodies.Frame(0, long.view, 0, long.exposure_us, counts).encode()
        seeds.append(spectrum.encode())
    return seeds


class _Folder:
    """The firmware's storage, as far as reading goes, in memory."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}

    def names(self, _: str) -> list[str]:
        return sorted(self.files)

    def size(self, name: str) -> int:
        return len(self.files[name])

    def read(self, name: str, offset: int, count: int) -> bytes:
        return self.files[name][offset : offset + count]


def fuzz_journal(data: bytes) -> None:
    """Whatever the files hold, the frames are sound, of one stream and without a hole."""
    from taualpha_core import records
    from taualpha_core.packing import RecordError
    from taualpha_logger.journal.reader import JournalReader

    folder: Any = _Folder()
    for part in data.split(_CUT)[:12]:
        if len(part) > 2:
            name = f"{'drs'[part[0] % 3]}{part[1] % 8:010}"
            written = part[2:] if part[0] & 0x80 else _sealed(part[2:])
            folder.files[name] = folder.files.get(name, b"") + written
    reader = JournalReader(folder, "")
    reader.recover()
    frames = list(reader.frames())
    assert len({records.identify(frame)[0] for frame in frames}) <= 1
    sequences = [records.identify(frame)[1] for frame in frames]
    assert sequences == sorted(set(sequences))
    assert sequences[:1] in ([], [0])
    for frame in frames:
        records.check_frame(frame)
        with suppress(RecordError):
            records.decode_record(frame)


def _journals() -> list[bytes]:
    from taualpha_sim.fleet import frame

    return [_CUT.join(bytes([n % 3, n // 3 * 3]) + frame("a", n) for n in range(1, 7))]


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
    replies = map(mend, data[1:].split(_CUT))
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
    return bytes([number]) + _CUT.join(replies)


def fuzz_modbus(data: bytes) -> None:
    from taualpha_logger.drivers.modbus import crc16

    _replayed(_SENSORS, data, lambda reply: reply)
    _replayed(_SENSORS, data, lambda reply: reply[:-2] + struct.pack("<H", crc16(reply[:-2])))


def fuzz_spectrometers(data: bytes) -> None:
    def summed(reply: bytes) -> bytes:  # the NSP32m's checksum
        return reply[:-1] + bytes([-sum(reply[:-1]) & 0xFF]) if reply[:2] == b"\3\xbb" else reply

    _replayed(_SPECTROMETERS, data, summed)


@cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def _as_file(data: bytes) -> Path:
    path = Path(_scratch().name, "input")
    path.unlink(missing_ok=True)  # ext4 syncs a file that is overwritten
    path.write_bytes(data)
    return path


def _first_lines(example: str) -> bytes:
    return b"\n".join((_EXAMPLES / example).read_bytes().split(b"\n")[:15])


def fuzz_spectra(data: bytes) -> None:
    from taualpha.errors import InputError
    from taualpha.files.spectra import read_all_spectra

    with suppress(InputError):
        read_all_spectra(_as_file(data))


def _spectra() -> list[bytes]:
    jcamp = "##TITLE=a ##JCAMP-DX=4.24 ##XUNITS=NANOMETERS ##YUNITS=REFLECTANCE ##FIRSTX=400 "
    jcamp += "##LASTX=405 ##NPOINTS=6 ##YFACTOR=0.01 ##XYDATA=(X++(Y..Y)) 400A0JT%jK ##END="
    return [_first_lines("lamp/lamp.csv"), jcamp.replace(" ", "\n").encode()]


def fuzz_tables(data: bytes) -> None:
    from taualpha.errors import InputError
    from taualpha.files.table import Column, read_table

    columns = [Column("time", "time"), Column("value"), Column("cleaned", "flag", required=False)]
    with suppress(InputError):
        read_table(_as_file(data), columns)


def _tables() -> list[bytes]:
    return [
        b"time,value,cleaned\n2026-01-01T10:00:00+01:00,0.5,yes\n2026-01-02T10:00Z,4e-1,\n",
        b"# site\nDate;Time;Value [%]\n31.01.2026;10:00;0,5\n01.02.2026;24:00;1.000,4\n",
        b'"TOA5","a"\n"TIMESTAMP","value"\n"TS",""\n"","Avg"\n"2026-01-01 10:00:00","NAN"\n',
        b"time\tvalue\n1780272000\t1\n1/2/26 3:04 PM\t2\n",
    ]


@cache
def _workbook() -> dict[str, bytes]:
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (("time", "value"), (date(2026, 1, 1), 0.5), ("2026-01-02", 0.4)):
        book.worksheets[0].append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def fuzz_workbooks(data: bytes) -> None:
    """The XML within, as no change to the archive would get past its checksums."""
    parts, packed = dict(zip(_FUZZED_PARTS, data.split(_CUT), strict=False)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in (_workbook() | parts).items():
            archive.writestr(name, content)
    fuzz_tables(packed.getvalue())


TARGETS: dict[str, Target] = {
    "records": (fuzz_records, _frames),
    "journal": (fuzz_journal, _journals),
    "mqtt": (fuzz_mqtt, _packets),
    "modbus": (fuzz_modbus, lambda: [_recorded(_SENSORS, n) for n in range(3)]),
    "spectrometers": (fuzz_spectrometers, lambda: [_recorded(_SPECTROMETERS, n) for n in range(3)]),
    "spectra": (fuzz_spectra, _spectra),
    "tables": (fuzz_tables, _tables),
    "workbooks": (fuzz_workbooks, lambda: [_CUT.join(_workbook()[name] for name in _FUZZED_PARTS)]),
}


def main(name: str = "", seconds: str = "60", *more_seeds: str) -> None:
    if name not in TARGETS:
        raise SystemExit(__doc__)
    import atheris  # type: ignore[import-untyped]

    target, make_seeds = TARGETS[name]
    corpus = Path(_scratch().name, "corpus")
    corpus.mkdir()
    with atheris.instrument_imports(include=["taualpha", "taualpha_core", "taualpha_logger"]):
        for number, seed in enumerate(make_seeds()):
            (corpus / str(number)).write_bytes(seed)
            target(seed)  # which imports the parsers
    end_s, tried = time.process_time() + float(seconds), itertools.count()

    def until_the_end(data: bytes) -> None:
        count = next(tried)
        if time.process_time() > end_s:  # libFuzzer's own limit goes by the clock
            print(f"No fault in {count:,} inputs.", flush=True)
            _scratch().cleanup()
            os._exit(0)
        target(data)

    atheris.Setup([name, str(corpus), *more_seeds, "-max_len=6000", "-timeout=60"], until_the_end)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])

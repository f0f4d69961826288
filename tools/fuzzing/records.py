"""Records, and the journal that holds them."""

import struct
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from fuzzing import CUT, Target

_RELEASES = Path(__file__).resolve().parents[2] / "tests" / "releases"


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
    for part in data.split(CUT)[:12]:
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

    return [CUT.join(bytes([n % 3, n // 3 * 3]) + frame("a", n) for n in range(1, 7))]


TARGETS: dict[str, Target] = {
    "records": (fuzz_records, _frames),
    "journal": (fuzz_journal, _journals),
}

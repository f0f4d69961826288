"""Storing a file of record frames, such as `taualpha logger offload` writes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from taualpha.errors import InputError
from taualpha.files.source import MEGABYTE, read_bytes
from taualpha.link.accounts import check_name
from taualpha.link.intake import ingest
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings
from taualpha.store.append import Receipt, StreamKey
from taualpha.store.database import Store
from taualpha.store.holes import awaited_spans
from taualpha.store.home import HomeInUseError, open_home_store, sole_use
from taualpha.store.records import list_streams
from taualpha_core import records
from taualpha_core.bodies import decode_json
from taualpha_core.packing import RecordError
from taualpha_core.topics import is_logger_name

FILE_LIMIT_BYTES = 500 * MEGABYTE
_SMALLEST_RECORD_BYTES = 19
_BYTES_WITHOUT_A_RECORD = MEGABYTE  # a file that begins so is something else


@dataclass(frozen=True)
class Imported:
    path: Path
    loggers: tuple[str, ...]
    stored: int
    duplicates: int
    set_aside: int
    missing: int  # records of the same journals that are still awaited

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.set_aside:
            warnings.append(
                f"{self.path}: {self.set_aside} damaged or unknown parts were set aside; the "
                "logger's page gives the reasons. A sound copy, imported later, fills their places."
            )
        if self.missing:
            warnings.append(
                f"{self.missing} earlier records have not arrived, and the analysis waits for "
                "them. Import them too or, if they are gone, import again with --give-up-missing."
            )
        return warnings


@dataclass
class _Stream:
    """What a file holds of one stream."""

    logger: str | None = None
    spans: list[list[int]] = field(default_factory=list)  # start and stop of bytes in the file
    ruined: list[tuple[int, int]] = field(default_factory=list)  # sequences that damage took
    next_sequence: int = 0


def import_into_home(
    home: Home, paths: Sequence[Path], logger: str | None = None, give_up_missing: bool = False
) -> list[Imported]:
    """Store each record once, however often it is imported or sent, and analyse what is new.

    `logger` is needed only when neither the file nor the store says whose records these are.
    """
    with open_home_store(home) as store:
        imported = _import_all(store, paths, logger, give_up_missing)
        if any(file.stored for file in imported) or give_up_missing:
            from taualpha.usecases.monitoring.update import update

            with suppress(HomeInUseError), sole_use(home):  # a running companion does it itself
                update(store, load_settings(home))
    return imported


def import_records(
    store: Store, path: Path, logger: str | None = None, give_up_missing: bool = False
) -> Imported:
    """Store one file, and leave the analysis to the running companion."""
    return _import_all(store, [path], logger, give_up_missing)[0]


def _import_all(
    store: Store, paths: Sequence[Path], logger: str | None, give_up_missing: bool
) -> list[Imported]:
    if logger is not None:
        check_name(logger)
    receipts = [_store_file(store, path, logger) for path in paths]
    imported = []
    seen: set[StreamKey] = set()
    for path, receipt in zip(paths, receipts, strict=True):
        streams = receipt.next_sequence.keys()
        missing = sum(_settle_missing(store, *key, give_up_missing) for key in streams - seen)
        seen |= streams
        loggers = tuple(sorted({name for name, _ in streams}))
        counts = (receipt.stored, receipt.duplicates, receipt.set_aside, missing)
        imported.append(Imported(path, loggers, *counts))
    return imported


def _store_file(store: Store, path: Path, logger: str | None) -> Receipt:
    data = read_bytes(path, FILE_LIMIT_BYTES)
    streams = _survey(data, path)
    names = {number: _owner(store, path, number, s.logger, logger) for number, s in streams.items()}
    total = Receipt()
    for number, stream in streams.items():
        total.add(ingest(store, names[number], _messages(data, number, stream)))
    return total


def _survey(data: bytes, path: Path) -> dict[int, _Stream]:
    """Damaged bytes go with the stream that follows them, or at the end with the last one."""
    if all(damage for _, damage in records.split_frames(data[:_BYTES_WITHOUT_A_RECORD])):
        raise InputError(
            f"{path}: holds no logger's records. This command takes the files that "
            "`taualpha logger offload` writes"
        )
    streams: dict[int, _Stream] = defaultdict(_Stream)
    start = position = 0
    stream = _Stream()
    for frame, damage in records.split_frames(data):
        position += len(frame)
        if damage:
            continue
        with suppress(RecordError):
            number, sequence = records.identify(frame)
            stream = streams[number]
            damaged_bytes = position - len(frame) - start
            if 0 < sequence - stream.next_sequence <= damaged_bytes // _SMALLEST_RECORD_BYTES:
                stream.ruined.append((stream.next_sequence, sequence))
            _extend(stream, start, position)
            start, stream.next_sequence = position, sequence + 1
            _read_details(stream, records.decode_record(frame))
    _extend(stream, start, position)
    return streams


def _extend(stream: _Stream, start: int, stop: int) -> None:
    if stream.spans and stream.spans[-1][1] == start:
        stream.spans[-1][1] = stop
    else:
        stream.spans.append([start, stop])


def _read_details(stream: _Stream, record: records.Record) -> None:
    if record.kind == records.GAP:
        stream.next_sequence = record.sequence + records.gap_count(record)
    elif record.kind == records.DESCRIPTION:
        name = decode_json(record.body).get("logger")
        if isinstance(name, str) and is_logger_name(name):
            stream.logger = name


def _owner(store: Store, path: Path, stream: int, described: str | None, given: str | None) -> str:
    if described and given and described != given:
        raise InputError(f"{path}: these are records of the logger {described}, not of {given}")
    if name := described or given:
        return name
    with store.read() as connection:
        known = [each.logger for each in list_streams(connection) if each.stream == stream]
    if len(known) != 1:
        raise InputError(f"{path}: no record in it names its logger; give the name with --logger")
    return known[0]


def _messages(data: bytes, number: int, stream: _Stream) -> Iterator[bytes]:
    """No logger will resend what damage took from a file, so it must not be waited for."""
    yield from (data[start:stop] for start, stop in stream.spans)
    yield from (records.encode_gap(number, first, stop - first) for first, stop in stream.ruined)


def _settle_missing(store: Store, logger: str, number: int, give_up: bool) -> int:
    with store.read() as connection:
        streams = [each for each in list_streams(connection, logger) if each.stream == number]
        spans = [span for stream in streams for span in awaited_spans(connection, stream)]
    if not give_up:
        return sum(stop - first for first, stop in spans)
    ingest(
        store, logger, (records.encode_gap(number, first, stop - first) for first, stop in spans)
    )
    return 0

"""Collecting a journal over USB or from a card, for a site with no network."""

import datetime
import hashlib
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from taualpha.errors import InputError
from taualpha.settings.home import Home
from taualpha.settings.toml_file import write_atomically
from taualpha.usecases.data.import_records import Imported, import_into_home
from taualpha.usecases.loggers.usb import JOURNAL_FOLDERS, UsbBoard
from taualpha_core import records
from taualpha_core.packing import RecordError
from taualpha_logger.journal.reader import FOLDER, JournalReader
from taualpha_logger.storage import Storage

_FILES_PER_STEP = 8


@dataclass(frozen=True)
class Offloaded:
    path: Path
    records: int
    absent: int  # sequences that the journal no longer holds
    imported: Imported | None


@dataclass(frozen=True)
class OffloadOptions:
    logger: str | None = None  # if given, the journal must be this logger's
    output: Path | None = None
    store: bool = True


def offload_card(home: Home, card: Path, options: OffloadOptions) -> Offloaded:
    """From a card in this computer, or any copy of a journal's folder. Nothing on it changes."""
    if not card.is_dir():
        raise InputError(f"{card}: not a folder; give the card's, or its `{FOLDER}` folder")
    folder = card / FOLDER if (card / FOLDER).is_dir() else card
    return _keep(home, [_journal_in(folder)], options, card)


def offload_usb(
    home: Home,
    port: str,
    options: OffloadOptions,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Offloaded:
    """The logger pauses meanwhile. Once stored here, its records are the first to give way."""
    _output_path(home, options)
    board = UsbBoard(port)
    survey = board.survey()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            copies = _copy_journals(board, Path(scratch), on_progress)
            journals = {folder: _journal_in(copy) for folder, copy in copies.items()}
            offloaded = _keep(home, journals.values(), options, port)
        for folder, journal in journals.items():
            if offloaded.imported and journal.stream is not None:
                notes = f"{folder}/notes.json"
                board.note(notes, {"acknowledged": journal.end}, {"stream": journal.stream})
        return offloaded
    finally:
        if survey.is_real_board:
            board.restart("offloaded" if survey.logger else None)


def _copy_journals(
    board: UsbBoard, scratch: Path, on_progress: Callable[[float], None]
) -> dict[str, Path]:
    present = board.files(JOURNAL_FOLDERS)
    copies = {folder: scratch / str(number) for number, folder in enumerate(JOURNAL_FOLDERS)}
    targets = {}
    for path in sorted(present):
        folder, _, name = path.rpartition("/")
        if folder in copies and name.isalnum():  # segments alone, and none outside the copy
            copies[folder].mkdir(exist_ok=True)
            targets[path] = copies[folder] / name
    paths = list(targets)
    for start in range(0, len(paths), _FILES_PER_STEP):
        step = paths[start : start + _FILES_PER_STEP]
        board.get({path: targets[path] for path in step}, {p: present[p].size for p in step})
        on_progress(start / len(paths))
    for path, target in targets.items():
        if hashlib.sha256(target.read_bytes()).hexdigest() != present[path].sha256:
            raise InputError(f"{board.port}: {path} changed on its way here; try again")
    return {folder: copy for folder, copy in copies.items() if copy.exists()}


def _journal_in(folder: Path) -> JournalReader:
    journal = JournalReader(Storage(str(folder)), "")
    journal.recover()
    return journal


def _keep(
    home: Home, journals: Iterable[JournalReader], options: OffloadOptions, source: object
) -> Offloaded:
    frames = [frame for journal in journals for frame in journal.frames()]
    if not frames:
        raise InputError(f"{source}: holds no journal with records")
    path = _output_path(home, options)
    write_atomically(path, b"".join(frames))
    gaps = [count for count in map(_gap_size, frames) if count]
    imported = import_into_home(home, [path], options.logger)[0] if options.store else None
    return Offloaded(path, len(frames) - len(gaps), sum(gaps), imported)


def _output_path(home: Home, options: OffloadOptions) -> Path:
    if options.output is None:
        now = datetime.datetime.now(datetime.UTC)
        return home.path / "offloads" / f"{now:%Y%m%d-%H%M%S-%f}.records"
    if options.output.exists():
        raise InputError(f"{options.output}: exists, and may be the only copy of earlier records")
    return options.output


def _gap_size(frame: bytes) -> int:
    try:
        record = records.decode_record(frame)
        return records.gap_count(record) if record.kind == records.GAP else 0
    except RecordError:
        return 0

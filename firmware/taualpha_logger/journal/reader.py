"""A journal's records in order, whether on the board or in a copy of its folder."""

from taualpha_core import records
from taualpha_logger.journal.lane import Lane
from taualpha_logger.journal.segments import SPARE, Segments
from taualpha_logger.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

FOLDER = "journal"


class JournalReader:
    """Changes nothing. `stream` is None where there is no record at all."""

    def __init__(self, storage: Storage, folder: str = FOLDER, slots: int = 0) -> None:
        table, segments, lanes = [SPARE] * slots, None, []
        names = storage.names(folder)
        prefix = folder + "/" if folder else ""
        for letter in "drs":
            segments = Segments(table, segments)
            for first in sorted(int(n[1:]) for n in names if n[0] == letter and n[1:].isdigit()):
                segments.append(first)
            lanes.append(Lane(storage, prefix + letter, segments))
        self.descriptions, self.results, self.spectra = self.lanes = lanes
        self.stream: int | None = None
        self.end = 0  # The next sequence.
        self.newest: bytes | None = None

    def recover(self) -> None:
        for lane in self.lanes:
            frame = lane.recover()
            if frame and lane.end >= self.end:
                self.newest, self.end = frame, lane.end
                self.stream = records.identify(frame)[0]

    def frames(self, first: int = 0) -> "Iterator[bytes]":
        """Every sequence from `first` to the end: its frame, or a gap that stands in for it."""
        stream = self.stream or 0
        heads: list[tuple[int, int, bytes, Iterator[tuple[int, bytes]]]] = []
        for lane in self.lanes:
            source = lane.frames(first)
            for sequence, frame in source:
                heads.append((sequence, len(heads), frame, source))
                break
        while heads:
            heads.sort()
            sequence, order, frame, source = heads.pop(0)
            if sequence >= first and records.identify(frame)[0] == stream:
                if sequence > first:
                    yield records.encode_gap(stream, first, sequence - first)
                yield frame
                first = sequence + 1
            for sequence, frame in source:
                heads.append((sequence, order, frame, source))
                break
        if first < self.end:
            yield records.encode_gap(stream, first, self.end - first)

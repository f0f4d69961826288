"""The ingest worker: whatever has arrived goes into one transaction, and is then acknowledged."""

import logging
import threading
from collections import deque
from contextlib import ExitStack
from typing import Self

from taualpha.link.client import BrokerAddress, BrokerClient
from taualpha.link.connection import MAX_PACKET_BYTES
from taualpha.link.intake import Batch
from taualpha.store.append import Receipt
from taualpha.store.database import Store, StoreUnavailableError
from taualpha_core.records import encode_ack

MAX_WAITING_BYTES = 32 << 20
_MESSAGE_OVERHEAD_BYTES = 200  # what Python spends on each waiting message
_MESSAGES_PER_BATCH = 2000
_BYTES_PER_BATCH = 1 << 18  # as rows in Python they take five times that
_RETRY_S = 1.0
_CROWD = 8  # loggers in one batch
_GATHER_S = 0.05

_Message = tuple[str, bytes]

_log = logging.getLogger(__name__)


class Worker:
    """Runs while it is entered. What it cannot store it leaves unacknowledged, to come again."""

    def __init__(self, store: Store, address: BrokerAddress) -> None:
        self.client = BrokerClient(address, self._enqueue)
        self.stored = 0
        self.store_trouble: str | None = None
        self._store = store
        self._waiting: deque[_Message] = deque()
        self._waiting_bytes = 0
        self._is_dropping = False
        self._changed = threading.Condition()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="ingest", daemon=True)
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        self._stack.enter_context(self.client)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """Store and acknowledge what has arrived, then leave."""
        with self._stack:
            with self._changed:
                self._stopping.set()
                self._changed.notify()
            self._thread.join()

    def _enqueue(self, logger: str, message: bytes) -> None:
        with self._changed:
            if self._stopping.is_set():
                return
            if self._waiting_bytes > MAX_WAITING_BYTES:
                if not self._is_dropping:
                    _log.warning("Ingest is behind; the loggers will have to send again")
                self._is_dropping = True
                return
            self._waiting.append((logger, message))
            self._waiting_bytes += len(message) + _MESSAGE_OVERHEAD_BYTES
            if len(self._waiting) == 1:
                self._changed.notify()

    def _take(self) -> list[_Message]:
        """Wait for messages. None are left only when the worker is stopping."""
        taken: list[_Message] = []
        size = 0
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._stopping.is_set())
            while self._waiting and len(taken) < _MESSAGES_PER_BATCH and size < _BYTES_PER_BATCH:
                taken.append(self._waiting.popleft())
                size += len(taken[-1][1])
            self._waiting_bytes -= size + len(taken) * _MESSAGE_OVERHEAD_BYTES
            self._is_dropping = self._is_dropping and bool(self._waiting)
        return taken

    def _run(self) -> None:
        while messages := self._take():
            if not self._handle(messages) and len(messages) > 1:
                for message in messages:  # one bad message must not take the others with it
                    self._handle([message])
            if self.store_trouble and self._stopping.is_set():
                return
            # A crowd is served with less work in fewer commits; a few get their answers at once.
            if self._waiting_bytes < _BYTES_PER_BATCH and len(dict(messages)) >= _CROWD:
                self._stopping.wait(_GATHER_S)

    def _handle(self, messages: list[_Message]) -> bool:
        try:
            receipt = self._commit(_batch_of(messages))
        except Exception:  # noqa: BLE001
            _log.exception("Could not store a message of %s", messages[0][0])
            return False
        self.stored += receipt.stored
        self.client.acknowledge(
            (logger, encode_ack(stream, next_sequence))
            for (logger, stream), next_sequence in receipt.next_sequence.items()
        )
        return True

    def _commit(self, batch: Batch) -> Receipt:
        """Outwait a locked, full or absent database."""
        while True:
            try:
                receipt = batch.commit(self._store)
            except StoreUnavailableError as error:
                self._note(str(error))
                if self._stopping.wait(_RETRY_S):
                    return Receipt()
            else:
                self._note(None)
                return receipt

    def _note(self, trouble: str | None) -> None:
        if trouble and trouble != self.store_trouble:
            _log.error("Cannot store records, which wait on the loggers meanwhile: %s", trouble)
        elif self.store_trouble and not trouble:
            _log.warning("Records are being stored again")
        self.store_trouble = trouble


def _batch_of(messages: list[_Message]) -> Batch:
    batch = Batch()
    for logger, message in messages:
        if len(message) > MAX_PACKET_BYTES:  # another broker may have a laxer limit
            batch.add(logger, message, f"the message is larger than {MAX_PACKET_BYTES:,} bytes")
        else:
            batch.add_message(logger, message)
    return batch

"""Why the board last restarted, and how often in a row it did so unasked."""

from taualpha_logger.board import RESET_SOFTWARE, RESET_WATCHDOG, Board
from taualpha_logger.notes import Notes
from taualpha_logger.settings import RESTARTS_FILE

FAILURES_BEFORE_FALLBACK = 2
FAILURES_BEFORE_SAFE_MODE = 4


class Restarts:
    """A power cut is no failure: a station on a weak battery must not end up in safe mode."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self.notes = Notes(board.flash, RESTARTS_FILE)
        self.reason = self.notes.text("reason")
        # An RP2 restarts itself through its watchdog, so only our own note tells them apart.
        self.cause = RESET_SOFTWARE if self.reason else board.reset_cause()
        if self.cause == RESET_WATCHDOG:
            self.notes.add("watchdog_resets", 1)
            self.notes.add("failures", 1)
        self.notes.set("reason", "")
        self.notes.save()

    @property
    def failures(self) -> int:
        return self.notes.number("failures")

    def forgive(self, down_to: int = 0) -> None:
        self.notes.set("failures", min(self.failures, down_to))
        self.notes.save()

    def restart(self, reason: str, failed: bool) -> None:
        self._board.log("restarting: " + reason)
        self.notes.set("reason", reason[:120])
        self.notes.add("failures", int(failed))
        self.notes.save()
        self._board.reset()

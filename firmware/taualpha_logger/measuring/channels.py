"""A sensor and the statistics that are kept of it."""

from math import sqrt

from taualpha_core import flags
from taualpha_logger.drivers import Fault, Kit, instrument

TYPE_CHECKING = False
if TYPE_CHECKING:
    from taualpha_logger.board import Settings

_DECIMALS = {"W/m2": 1, "degC": 2, "mm": 3, "kg/s": 4}
_FAULTS = {
    instrument.SILENT: flags.FAULT_NO_REPLY,
    instrument.GARBLED: flags.FAULT_BAD_REPLY,
    instrument.BUS: flags.FAULT_BUS,
    instrument.RANGE: flags.FAULT_OUT_OF_RANGE,
}


class Probe:
    """One sensor. It fills one channel, and another for each extra statistic that is asked for."""

    def __init__(self, kit: Kit, entry: "Settings") -> None:
        self.entry = entry
        self._sensor = kit.sensor(entry)
        self._decimals: int = entry.get("decimals", _DECIMALS.get(self._sensor.unit, 3))
        self._scale: int = 10**self._decimals
        main = "sum" if entry.get("role") == "rain" else "mean"
        self.statistics: list[str] = [main] + list(entry.get("statistics", ()))
        self.identity: Settings = {}
        self.identified = False
        self.errors = 0
        self.answered = False
        self.failure = ""  # Why the last scan gave no value.
        self.last: float | None = None
        self.faults = 0
        self._count = 0
        self._first = self._sum = self._squares = self._least = self._most = 0.0

    async def identify(self) -> None:
        try:
            self.identity = await self._sensor.identify()
            self.identified = True
        except Fault:
            pass  # The scans report what is wrong with it.

    async def scan(self) -> None:
        try:
            value = await self._sensor.read()
        except Fault as fault:
            self.faults |= _FAULTS.get(fault.kind, flags.FAULT_INSTRUMENT)
            self.errors += 1
            self.failure, self.last = str(fault) or fault.kind, None
            return
        self.failure, self.last, self.answered = "", value, True
        if not self._count:
            self._first = self._least = self._most = value
            self._sum = self._squares = 0.0
        self._count += 1
        # Sums of differences from the first value keep their digits in 32-bit floats.
        difference = value - self._first
        self._sum += difference
        if len(self.statistics) > 1:
            self._squares += difference * difference
            self._least, self._most = min(self._least, value), max(self._most, value)

    async def look(self) -> float | None:
        """A value outside the schedule, which no statistic sees. Reading would empty a counter."""
        if self.entry["driver"] == "pulse" or self.failure:
            return self.last
        try:
            return await self._sensor.read()
        except Fault:
            return None

    def close_interval(self) -> "list[int | None]":
        values = [self.scaled(self._statistic(name)) for name in self.statistics]
        self._count = 0
        return values

    def discard_interval(self) -> None:
        """Rain that has fallen still counts, in the next interval."""
        if self.statistics[0] != "sum":
            self._count = 0

    def scaled(self, value: float | None) -> int | None:
        return None if value is None else round(value * self._scale)

    def channels(self) -> "list[Settings]":
        """Its entries in the description."""
        entry = self.entry
        main = {
            "name": entry["name"],
            "role": entry.get("role", "other"),
            "unit": self._sensor.unit,
            "decimals": self._decimals,
            "statistic": self.statistics[0],
        }
        if entry.get("collector"):
            main["collector"] = entry["collector"]
        extras = [
            dict(main, name=entry["name"] + "_" + name, role="other", statistic=name)
            for name in self.statistics[1:]
        ]
        main["instrument"] = dict(self.identity, driver=entry["driver"])
        return [main] + extras

    def _statistic(self, name: str) -> float | None:
        if not self._count:
            return None
        offset = self._sum / self._count
        if name == "mean":
            return self._first + offset
        if name == "sum":
            return self._first * self._count + self._sum
        if name == "std":
            return sqrt(max(self._squares / self._count - offset * offset, 0))
        return self._least if name == "min" else self._most

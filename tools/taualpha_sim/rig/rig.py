"""A logger on the bench. Its time passes only inside the calls that run it.

with Rig(station, field, start_s, Broker(port=port, password=password)) as rig:
    rig.run_until(start_s + 86400)
    rig.drain()
"""

import json
import math
import random
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from taualpha_logger import board, checks, settings
from taualpha_logger.link.uplink import AUTHORITY_FILE
from taualpha_sim.board import wire
from taualpha_sim.devices.bench import Bench
from taualpha_sim.devices.device import Entry
from taualpha_sim.rig.observed import Observed
from taualpha_sim.rig.process import BoardProcess
from taualpha_sim.rig.runtime import RigError, Runtime, find_runtime, firmware_flash_bytes

Network = Literal["up", "down", "half-open", "deaf"]

PICO_W_FLASH_BYTES = 848 * 1024
PICO_2_W_FLASH_BYTES = 2560 * 1024
_DRAIN_STEP_S = 10.3  # Out of step with any schedule, lest each look find a fresh record.


class World(Protocol):
    """What the instruments look at. `taualpha_sim.physics.field.Field` is one."""

    def signal(self, sensor: Entry, time_s: float, /) -> float: ...

    def light(
        self, head: Entry, view: str, wavelength_nm: NDArray[np.float64], time_s: float, /
    ) -> NDArray[np.float64]: ...


@dataclass(frozen=True)
class Broker:
    """Pings cost a real round trip each, so by default they are rare."""

    port: int
    password: str = ""
    host: str = "127.0.0.1"
    authority_der: bytes | None = None
    keepalive_s: int = 43_200


@dataclass(frozen=True)
class Hardware:
    """The firmware's own files take their share of `flash_bytes`, as on a board.

    `flash` is kept for a later rig if given; without LittleFS it is a folder. The watchdog's
    period is long by default because feeding it is the commonest thing that a logger does.
    `patience_s` is the real time for which virtual time waits on an answer from the broker.
    """

    flash: Path | None = None
    flash_bytes: int = PICO_2_W_FLASH_BYTES
    heap_kb: int | None = None
    watchdog_ms: int = 1_200_000
    led: bool = False
    noisy: bool = True
    patience_s: float = 30.0
    runtime: Runtime | None = None


class Rig:
    """Between runs, anything may be changed: `network`, the devices of `bench`, and so on."""

    def __init__(
        self,
        station: Mapping[str, Any],
        world: World,
        start_s: int,
        broker: Broker | None = None,
        hardware: Hardware = Hardware(),
        seed: int = 0,
        keep_frames: bool = False,
    ) -> None:
        self.runtime = hardware.runtime or find_runtime()
        self.bench = Bench(station, world.signal, world.light, seed, hardware.noisy)
        self.observed = Observed(keep_frames)
        self.network: Network = "up"
        self.time_server_error_s: int | None = 0  # None: it does not answer.
        self.hung_buses: list[str] = []
        self._hardware = hardware
        self._start_s = start_s
        self._buses = list(station.get("buses", {}))
        self._batch_s: int = checks.complete(dict(station))["batch_s"]
        self._rng = random.Random(f"{seed}/{station['name']}/{start_s}")
        self._now_ms = 0
        self._process: BoardProcess | None = None
        self._reset_cause = board.RESET_POWER
        self._orders: dict[str, Any] = {}
        self._scratch = tempfile.TemporaryDirectory(prefix="taualpha-rig-")
        self._flash = (hardware.flash or Path(self._scratch.name) / "flash").absolute()
        if not self._flash.exists():
            self._make_flash()
        self._deploy(dict(station), broker)

    @property
    def time_s(self) -> float:
        return self._start_s + self._now_ms / 1000

    @property
    def records_logged(self) -> int:
        """Since the flash was new."""
        return self.observed.logged

    def run_until(self, time_s: float) -> None:
        """As fast as it can."""
        self._run(round((time_s - self._start_s) * 1000))

    def run_for(self, duration_s: float) -> None:
        self.run_until(self.time_s + duration_s)

    def drain(self, timeout_s: float = 120.0) -> None:
        """Run to the end of the batch, then until everything logged is acknowledged."""
        self.run_until(math.ceil(self.time_s / self._batch_s) * self._batch_s + 0.25)
        seen = self.observed
        backlog_end = seen.logged
        acknowledged, deadline_s = seen.acknowledged, time.monotonic() + timeout_s
        while seen.acknowledged < seen.logged or not seen.logged:
            self.run_for(_DRAIN_STEP_S)
            if acknowledged < seen.acknowledged <= backlog_end:
                acknowledged, deadline_s = seen.acknowledged, time.monotonic() + timeout_s
            elif time.monotonic() > deadline_s:
                said = seen.console[-1] if seen.console else "nothing"
                waiting = seen.logged - seen.acknowledged
                raise RigError(f"{waiting} records stay unacknowledged; the logger says: {said}")
            else:
                time.sleep(0.01)

    def press_button(self, held_ms: int = 300) -> None:
        """Three seconds or more mark the collectors as just cleaned."""
        self._orders.setdefault("presses", []).append(held_ms)

    def put_file(self, name: str, content: bytes | int | None) -> None:
        """Write a file on the board's flash: these bytes, so many zeros, or None to remove it."""
        files = self._orders.setdefault("files", {})
        files[name] = content.hex() if isinstance(content, bytes) else content

    def cut_power(self, off_s: float = 0.0) -> None:
        self._halt(board.RESET_POWER)
        self._now_ms += round(off_s * 1000)

    def cut_power_in_write(self, writes_first: int, within_s: float = 86_400) -> None:
        """Run until the power fails halfway through a later erase or page write of the flash."""
        self._orders["writes_left"] = writes_first
        if not self._run(self._now_ms + round(within_s * 1000), until_cut=True):
            raise RigError("the firmware wrote too little for the power cut to come")

    def freeze(self) -> None:
        """Stop the processor for longer than the watchdog allows."""
        self._orders["frozen_ms"] = self._hardware.watchdog_ms + 1

    def interrupt(self) -> None:
        """Ctrl-C at the USB port, and then a reset."""
        self._orders["interrupt"] = True
        self.run_for(0.001)

    def close(self) -> None:
        if self._process:
            self._process.end()
            self._process = None
        self._scratch.cleanup()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _make_flash(self) -> None:
        self._flash.parent.mkdir(parents=True, exist_ok=True)
        if self.runtime.has_littlefs:
            self._flash.write_bytes(b"\xff" * self._hardware.flash_bytes)
        else:
            self._flash.mkdir()
        self.put_file("firmware", firmware_flash_bytes())

    def _deploy(self, station: dict[str, Any], broker: Broker | None) -> None:
        if broker:
            station["broker"] = {
                "host": broker.host,
                "port": broker.port,
                "tls": broker.authority_der is not None,
                "keepalive_s": broker.keepalive_s,
            }
            secrets = {"mqtt_password": broker.password}
            self.put_file(settings.SECRETS_FILE, json.dumps(secrets).encode())
            self.put_file(AUTHORITY_FILE, broker.authority_der)
        else:
            station.pop("broker", None)  # A simulated logger never calls a real station's broker.
        self.put_file(settings.STATION_FILE, json.dumps(station).encode())

    def _run(self, horizon_ms: int, until_cut: bool = False) -> bool:
        """Serve the board until it pauses at the horizon (False) or loses power (True)."""
        if horizon_ms <= self._now_ms:
            return False
        if self._process:
            self._process.reply(0, self._state(horizon_ms))
        while True:
            if self._process is None:
                self._process = self._boot(horizon_ms)
            operation, channel, argument, self._now_ms, data = self._process.request()
            if operation == wire.PAUSE:
                return False
            if operation == wire.HALT:
                self._halt(data.decode())
                self._now_ms += 1000
                if (until_cut and data == wire.POWER_CUT) or self._now_ms >= horizon_ms:
                    return data == wire.POWER_CUT
            elif operation <= wire.PULSES:
                self._process.reply(*self._answer(operation, channel, argument, data))
            else:
                self._note(operation, channel, argument, data)

    def _boot(self, horizon_ms: int) -> BoardProcess:
        process = BoardProcess(self.runtime, self._hardware.heap_kb)
        self._orders |= {
            "now_ms": self._now_ms,
            "seed": self._rng.getrandbits(30),
            "flash": str(self._flash),
            "bytes": self._hardware.flash_bytes,
            "littlefs": self._flash.is_file(),
            "buses": self._buses,
            "led": self._hardware.led,
            "watchdog_ms": self._hardware.watchdog_ms,
            "patience_ms": round(self._hardware.patience_s * 1000),
            "reset_cause": self._reset_cause,
        }
        try:
            process.request()
            process.reply(0, self._state(horizon_ms))
        except RigError:
            process.end()
            raise
        return process

    def _state(self, horizon_ms: int) -> bytes:
        error_s = self.time_server_error_s
        orders, self._orders = self._orders, {}
        state = {
            "horizon_ms": horizon_ms,
            "network": self.network,
            "server_epoch_s": None if error_s is None else self._start_s + error_s,
            "hung_buses": self.hung_buses,
        }
        return json.dumps(state | orders).encode()

    def _halt(self, cause: str) -> None:
        if self._process:
            self._process.end()
            self._process = None
            self.observed.resets.append(cause)
        # Like an RP2, which restarts itself through its watchdog.
        self._reset_cause = board.RESET_WATCHDOG if cause == board.RESET_SOFTWARE else cause

    def _answer(
        self, operation: int, channel: int, argument: int, data: bytes
    ) -> tuple[int, bytes]:
        time_s = self.time_s
        if operation == wire.UART:
            reply, delay_s = self.bench.uart(self._buses[channel], data, time_s, argument)
            return math.ceil(delay_s * 1000), reply
        if operation == wire.SPI:
            return 0, self.bench.spi(self._buses[channel], argument, data, time_s)
        if operation == wire.PULSES:
            return self.bench.pulses(channel, time_s), b""
        count, address = divmod(argument, 256)
        try:
            return 0, self.bench.i2c(self._buses[channel], address, data, count, time_s)
        except OSError as error:
            return -(error.errno or 5), b""

    def _note(self, operation: int, channel: int, argument: int, data: bytes) -> None:
        if operation == wire.PIN:
            self.bench.set_pin(channel, argument, self.time_s)
        elif operation == wire.SERVO:
            self.bench.set_servo(channel, argument, self.time_s)
        elif operation == wire.RECOVER:
            self.bench.i2c_recover(self._buses[channel])
        else:
            self.observed.note(operation, channel, argument, self._now_ms, data)

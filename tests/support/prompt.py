"""MicroPython's unix port as a stand-in for a board: running a script, or at its prompt."""

import json
import os
import select
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from support.programs import missing
from taualpha_sim.rig.runtime import find_runtime

STAND_INS = Path(__file__).with_name("stand_ins")
ROOT = Path(__file__).parents[2]
_BOOT = """
import machine, os, pretend
pretend.to_be("rp2", folder={folder!r})
machine.cause = getattr(machine, {cause!r})
machine.reset = lambda: os.system("kill -9 $PPID")  # sys.exit would only reach the prompt
import main
"""


def _command():
    runtime = find_runtime()
    if not runtime.is_micropython:
        missing("there is no MicroPython for this computer")
    return [*runtime.command, "-X", "heapsize=8m"]


def _prompt_command():
    command = _command()
    if tuple(map(int, find_runtime().name.split()[1].split("."))) < (1, 27):
        pytest.skip("before 1.27, the unix port has no raw prompt for mpremote")
    return command


def _environment(*folders):
    if folders and not find_runtime().has_littlefs:
        pytest.skip("this MicroPython has no LittleFS")
    return os.environ | {"MICROPYPATH": os.pathsep.join([*map(str, folders), ".frozen"])}


def run_as_board(platform, script, folders=(ROOT / "firmware", ROOT / "shared")):
    """Run a script with the stand-ins and the firmware in these folders; return its `result`."""
    code = f"import json, pretend\npretend.to_be({platform!r})\n{script}\nprint(json.dumps(result))"
    environment = _environment(STAND_INS, *folders)
    done = subprocess.run(
        [*_command(), "-c", code], env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@contextmanager
def raw_terminal():
    """A pseudo-terminal's own end, and the name of the end that a program opens as its port."""
    tty = pytest.importorskip("tty")
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    try:
        yield ours, os.ttyname(theirs)
    finally:
        os.close(ours)
        os.close(theirs)


@contextmanager
def prompt(folder, setup=None):
    """The port of an interpreter at its prompt, with this folder as its file system."""
    environment = _environment(STAND_INS) if setup else _environment() | {"MICROPYPATH": ":.frozen"}
    arguments = ["-i", "-c", f"import machine, pretend\n{setup}"] if setup else []
    with raw_terminal() as (ours, port):
        streams = {"stdin": ours, "stdout": ours, "stderr": ours}
        process = subprocess.Popen(
            [*_prompt_command(), *arguments], cwd=folder, env=environment, **streams
        )
        try:
            yield port
        finally:
            process.kill()
            process.wait()


class PoweredPico:
    """A board that runs the `main.py` of a folder: Ctrl-C on its `port` interrupts it, and
    `machine.reset()` starts it again. `console` is all that it has printed."""

    def __init__(self, folder):
        self.console = b""
        self._folder = folder
        self._command = [*_prompt_command(), "-i", "-c"]
        self._environment = _environment(STAND_INS)
        self._printed = threading.Condition()
        self._powered = True

    @contextmanager
    def plugged_in(self):
        with raw_terminal() as (usb, self.port):
            thread = threading.Thread(target=self._run, args=[usb])
            thread.start()
            try:
                yield self
            finally:
                self._powered = False
                thread.join()

    def wait_for(self, text, times=1):
        with self._printed:
            found = self._printed.wait_for(lambda: self.console.count(text) >= times, 60)
        assert found, self.console.decode(errors="replace")

    def _run(self, usb):
        cause = "PWRON_RESET"
        while self._powered:
            with raw_terminal() as (line, terminal):
                process = self._boot(terminal, cause)
                self._relay(usb, line, process)
                process.kill()
                process.wait()
            cause = "WDT_RESET"  # An RP2 knows no other.

    def _boot(self, terminal, cause):
        import termios

        with open(terminal, "r+b", buffering=0, opener=_open_apart) as stream:
            modes = termios.tcgetattr(stream)
            modes[3] |= termios.ISIG
            termios.tcsetattr(stream, termios.TCSANOW, modes)
        # A new session takes the first terminal that it opens as its own, and so gets its Ctrl-C.
        shell = ["sh", "-c", 'exec "$@" <>"$0" >&0 2>&0', terminal]
        script = _BOOT.format(folder=str(self._folder), cause=cause)
        return subprocess.Popen(
            [*shell, *self._command, script],
            cwd=self._folder,
            env=self._environment,
            start_new_session=True,
        )

    def _relay(self, usb, line, process):
        """The unix port drops what is typed before its first prompt; a board keeps it."""
        typed, start = b"", len(self.console)
        while self._powered and process.poll() is None:
            ready = select.select([usb, line], [], [], 0.02)[0]
            if line in ready:
                printed = os.read(line, 4096)
                os.write(usb, printed)
                with self._printed:
                    self.console += printed
                    self._printed.notify_all()
            if usb in ready:
                typed += os.read(usb, 4096)
            at_prompt = self.console.find(b">>> ", start) >= 0
            sent = len(typed) if at_prompt else typed.find(b"\x03") + 1
            typed = typed[os.write(line, typed[:sent]) :]


def _open_apart(path, flags):
    return os.open(path, flags | os.O_NOCTTY)

"""The rig's own promises, and the compact firmware that it runs."""

import subprocess
import sys

import pytest

from benchmarks.logger import setups
from benchmarks.logger.setups import NOON_S
from support import loggers
from taualpha_core import records
from taualpha_sim.image.sources import compact_sources
from taualpha_sim.rig.runtime import RigError, find_runtime


def test_a_kept_flash_goes_on_with_its_stream(tmp_path, companion):
    logged = []
    for hour in range(2):
        with loggers.start(None, companion, NOON_S + 3600 * hour, flash=tmp_path / "flash") as rig:
            rig.run_for(1200)
            rig.drain()
            logged += rig.observed.frames
    assert companion.frames() == logged
    assert [records.identify(frame)[1] for frame in logged] == list(range(rig.records_logged))
    assert records.decode_record(logged[-1]).stamp.boot == 2


def test_a_seed_gives_the_same_bytes_again():
    def frames(seed):
        with loggers.start(setups.spectrometer_station(), seed=seed) as rig:
            rig.run_for(601)
        return [f for f in rig.observed.frames if records.decode_record(f).kind != records.STATUS]

    assert frames(1) == frames(1) != frames(2)


def test_the_named_interpreter_is_used_or_refused_by_name(monkeypatch, tmp_path):
    monkeypatch.setenv("TAUALPHA_MICROPYTHON", sys.executable)
    assert find_runtime().name.startswith("CPython")
    monkeypatch.setenv("TAUALPHA_MICROPYTHON", str(tmp_path / "absent"))
    with pytest.raises(RigError, match="absent does not run as MicroPython"):
        find_runtime()


def test_an_interpreter_that_dies_is_reported_with_its_last_words():
    if not find_runtime().is_micropython:
        pytest.skip("only MicroPython's heap can be limited")
    with loggers.start(heap_kb=60) as rig, pytest.raises(RigError, match="MemoryError"):
        rig.run_for(1)


def test_every_module_of_the_compact_firmware_finds_its_names(tmp_path):
    """Board files and rare drivers run in no rig, and a name that linking lost would end them."""
    sources = compact_sources()
    for name, text in sources.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    assert "def decode_minutes" not in "".join(sources.values())
    checked = subprocess.run(
        [sys.executable, "-I", "-S", "-c", _FIND_NAMES, *sources],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert (checked.stdout, checked.stderr) == ("", "")


_FIND_NAMES = """
import builtins, dis, importlib, sys, types
from unittest.mock import MagicMock
sys.path.insert(0, ".")
sys.modules.update({name: MagicMock() for name in ("machine", "network", "vfs", "rp2", "esp32")})
def names(code):
    yield from (i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from names(inner)
for path in sys.argv[1:]:
    module = importlib.import_module(path[:-3].removesuffix("/__init__").replace("/", "."))
    for name in names(compile(open(path, encoding="utf-8").read(), path, "exec")):
        if not hasattr(module, name) and not hasattr(builtins, name):
            print(path, name)
"""

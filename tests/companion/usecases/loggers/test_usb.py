"""Deploying and offloading with the real mpremote, against MicroPython's own prompt."""

import json
import time

import pytest

from support.prompt import PoweredPico, prompt, raw_terminal
from taualpha.link.certificates import Certificates
from taualpha.usecases.loggers import firmware_image, usb
from taualpha.usecases.loggers.usb import UsbBoard
from taualpha_core import records
from taualpha_core.bodies import decode_json, decode_minutes, decode_status
from taualpha_logger.drivers.civil import unix_time

PLACE = ("--latitude", 47.05, "--longitude", 15.44, "--tilt", 35, "--azimuth", 180)
PICO = "pretend.to_be('rp2'); machine.i2c_memory[0x68] = bytearray(15) + b'\\x80'"
# The Kipp manual's reply of 997 W/m² from address 1, and Ctrl-C once a few scans are in.
RUN_MAIN = """
import asyncio, machine
reply = bytes.fromhex("01041000010000000003E503E5000000F800EA6612")
machine.uart_replies[bytes.fromhex("010400020008500C")] = reply
async def interrupt():
    while machine.log.count(("write",)) < 28:
        await asyncio.sleep_ms(50)
    raise KeyboardInterrupt
asyncio.create_task(interrupt())
try:
    __import__("main")
except KeyboardInterrupt:
    pass
"""


def test_deploy_copies_what_differs_and_proves_it(taualpha, home_path, tmp_path, monkeypatch):
    (home_path / "settings.toml").write_text('[server]\nmqtt_host = "0.0.0.0"\nnames = ["pc.test"]')
    taualpha("logger", "add", "n", *PLACE, "--wifi", "farm")
    for name in ("taualpha_logger/startup.py", "station.trial.json", "journal/r0", "boot.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("# old")
    with prompt(tmp_path) as port:
        deploy = ("logger", "deploy", "n", "--port", port, "--json")
        first = taualpha(*deploy, "--wifi-password", "open sesame").json
        modules = firmware_image.modules(6, False)
        assert first["compiled"]
        assert first["files_copied"] == first["files_verified"] == len(modules) + 4
        assert all((tmp_path / path).read_bytes() == data for path, data in modules.items())
        assert {path.name for path in tmp_path.rglob("*.py")} == {"boot.py", "main.py"}
        assert not (tmp_path / "station.trial.json").exists()
        assert (tmp_path / "journal/r0").exists()
        assert json.loads((tmp_path / "secrets.json").read_text())["wifi_password"] == "open sesame"
        authority = Certificates(home_path / "secrets").authority_der()
        assert (tmp_path / "ca.der").read_bytes() == authority

        damaged = tmp_path / "taualpha_logger/startup.mpy"
        damaged.write_bytes(damaged.read_bytes()[::-1])
        put = UsbBoard.put

        def put_badly(board, sources):
            put(board, sources)
            damaged.write_bytes(damaged.read_bytes()[::-1])

        with monkeypatch.context() as patch:
            patch.setattr(UsbBoard, "put", put_badly)
            assert "the hash of taualpha_logger/startup.mpy is wrong" in taualpha(*deploy).err
        assert not (tmp_path / "main.py").exists()
        assert taualpha(*deploy).json["files_copied"] == 2


def test_a_pico_from_deploy_through_main_to_offload(taualpha, home_path, tmp_path):
    taualpha("logger", "add", "n", "--board", "pico-w", *PLACE)
    file = home_path / "loggers/n/station.toml"
    text = file.read_text(encoding="utf-8")
    quick = (
        text.replace("_s = 10", "_s = 1").replace("_s = 600", "_s = 1").replace("_s = 60", "_s = 1")
    )
    file.write_text(quick.replace("address = ", "timeout_ms = 20\naddress = "), encoding="utf-8")
    with prompt(tmp_path, PICO) as port:
        board, before_s = UsbBoard(port), time.time()
        assert taualpha("logger", "deploy", "n", "--port", port, "--json").json["started"]
        shown, last_call = board.ask(
            "answer = bytes(machine.i2c_memory[0x68]).hex(), machine.log[-1]"
        )
        second, minute, hour, _, day, month, year = (int(shown[n : n + 2]) for n in range(0, 14, 2))
        assert (
            before_s - 1 <= unix_time(2000 + year, month, day, hour, minute, second) <= time.time()
        )
        assert (shown[-2:], last_call) == ("00", ["reset"])

        board.ask(RUN_MAIN, timeout_s=120)
        output = tmp_path / "n.records"
        offloaded = taualpha("logger", "offload", "--port", port, "--output", output, "--json").json
        notes = board.ask("answer = json.load(open('journal/notes.json'))")
        again = taualpha("logger", "offload", "n", "--port", port, "--json").json

    assert offloaded["imported"]["loggers"] == ["n"]
    assert offloaded["imported"]["stored"] == offloaded["records"] == notes["acknowledged"]
    assert (again["imported"]["stored"], again["records"]) == (0, offloaded["records"])
    kept = [records.decode_record(frame) for frame, _ in records.split_frames(output.read_bytes())]
    minutes = [decode_minutes(each.body) for each in kept if each.kind == records.MINUTES]
    assert {value for each in minutes for value in each.values[0]} - {None} == {9970}


def test_a_running_logger_stops_for_an_offload_and_goes_on_after_its_reset(taualpha, tmp_path):
    flash = tmp_path / "flash"
    rain = {"name": "rain", "driver": "pulse", "role": "rain", "pin": 6, "per_pulse": 1}
    station = {"name": "n", "site": {"latitude_deg": 47, "longitude_deg": 15}, "sensors": [rain]}
    station |= {"sample_interval_s": 1, "mean_interval_s": 1, "batch_s": 86400}
    files = {"main.py": firmware_image.main_script(), "station.json": json.dumps(station).encode()}
    for name, data in (files | dict(firmware_image.modules(6, False))).items():
        (flash / name).parent.mkdir(parents=True, exist_ok=True)
        (flash / name).write_bytes(data)
    with PoweredPico(flash).plugged_in() as pico:
        for starts in (1, 2):
            pico.wait_for(b'"started"', starts)
            time.sleep(2.2)  # so that an interval has ended, in a batch that is still open
            offload = ("logger", "offload", "--port", pico.port, "--no-import")
            done = taualpha(*offload, "--output", tmp_path / f"{starts}.records")
            assert done.status == 0, done.err
    frames = records.split_frames((tmp_path / "2.records").read_bytes())
    kept = [records.decode_record(frame) for frame, _ in frames]
    assert [each.sequence for each in kept] == list(range(len(kept)))
    assert {each.stamp.boot for each in kept if each.kind == records.MINUTES} == {1, 2}
    assert [decode_json(each.body) for each in kept if each.kind == records.EVENT] == [
        {"event": "started", "cause": "power"},
        {"event": "started", "cause": "soft", "reason": "offloaded"},
    ]
    statuses = [decode_status(each.body) for each in kept if each.kind == records.STATUS]
    assert [status["watchdog_resets"] for status in statuses] == [0, 0]


@pytest.mark.parametrize(
    ("setup", "cause"),
    [
        ("pretend.to_be('esp32')", "it is an esp32 board, but the station file says pico-w"),
        ("pretend.to_be('rp2', blocks=20)", "the flash lacks"),
        (
            "pretend.to_be('rp2'); import os; os.mkdir('journal')\n"
            "open('journal/r0', 'w').close()\n"
            "with open('station.json', 'w') as file: file.write('{\"name\": \"other\"}')",
            "the journal of the logger other",
        ),
    ],
    ids=["another port", "full", "another logger"],
)
def test_a_board_that_does_not_suit_is_left_as_it_was(taualpha, tmp_path, setup, cause):
    taualpha("logger", "add", "n", "--board", "pico-w", *PLACE)
    with prompt(tmp_path, setup) as port:
        refused = taualpha("logger", "deploy", "n", "--port", port)
        assert (refused.status, cause in refused.err) == (2, True), refused.err
        assert UsbBoard(port).files(["taualpha_logger", "main.py"]) == {}


def test_bytecode_suits_the_version_that_is_asked_for():
    assert {data[:2] for data in firmware_image.modules(6, False).values()} == {b"M\x06"}
    assert b"class Kit" in firmware_image.modules(99, plain=True)["taualpha_logger/drivers/kit.py"]


def test_a_missing_or_silent_port(taualpha, tmp_path, monkeypatch):
    taualpha("logger", "add", "n", *PLACE)
    refused = taualpha("logger", "deploy", "n", "--port", tmp_path / "absent")
    assert (refused.status, "failed to access" in refused.err) == (2, True)
    monkeypatch.setattr(usb, "ANSWER_TIMEOUT_S", 1)
    with raw_terminal() as (_, port):
        assert "no MicroPython prompt" in taualpha("logger", "offload", "--port", port).err

"""The real board files, run by MicroPython against stand-ins for `machine` and `network`."""

import calendar
import socket
import struct
import textwrap
import threading
from contextlib import contextmanager

import pytest

from support.prompt import run_as_board
from taualpha.usecases.loggers import firmware_image

OPENING = """
import asyncio, machine, network, pretend, time
from taualpha_logger.boards import datagrams, open_board, wifi
board = open_board()
wifi.POLL_MS = 1
"""
each_port = pytest.mark.parametrize("platform", ["rp2", "esp32"])


def on_board(script, platform="rp2"):
    body = textwrap.indent(textwrap.dedent(script), "    ")
    return run_as_board(platform, f"{OPENING}async def main():{body}\nresult = asyncio.run(main())")


@contextmanager
def datagram_server(answer):
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))

        def serve():
            while (heard := server.recvfrom(512))[0]:
                server.sendto(answer(heard[0]), heard[1])

        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield server.getsockname()[1]
        finally:
            server.sendto(b"", server.getsockname())
            thread.join()


def name_answer(query):
    alias = b"\xc0\x0c" + struct.pack(">HHIH", 5, 1, 60, 4) + b"\1a\xc0\x0c"
    address = b"\1a\xc0\x0c" + struct.pack(">HHIH", 1, 1, 60, 4) + bytes([127, 0, 0, 1])
    if query[12:] != b"\4time\4test\0\0\1\0\1":
        return query[:2] + b"\x81\x83" + query[4:]
    return query[:2] + b"\x81\x80\0\1\0\2\0\0\0\0" + query[12:] + alias + address


def time_answer(time_s):
    stamp = struct.pack(">II", (time_s + 2_208_988_800) % 2**32, 0)
    return lambda request: b"\x24\2" + bytes(22) + request[40:48] + stamp + stamp


def test_an_unknown_platform_is_named():
    with pytest.raises(AssertionError, match="no board file for the platform nrf"):
        on_board("\npass", "nrf")


@pytest.mark.parametrize(("platform", "longest_ms"), [("rp2", 8388), ("esp32", 60_000)])
def test_watchdog_reset_and_its_cause(platform, longest_ms):
    script = """
    board.feed_watchdog()
    timeout_ms = board.start_watchdog()
    board.feed_watchdog()
    board.reset()
    causes = []
    for machine.cause in (machine.PWRON_RESET, machine.WDT_RESET, machine.HARD_RESET):
        causes.append(board.reset_cause())
    return timeout_ms, machine.log, causes
    """
    timeout_ms, log, causes = on_board(script, platform)
    assert timeout_ms <= longest_ms
    assert log == [["watchdog", timeout_ms], ["feed"], ["reset"]]
    assert causes == ["power", "watchdog", "unknown"]


def test_after_ctrl_c_the_watchdog_is_fed_for_an_hour():
    script = """
async def interrupted():
    board.start_watchdog()
    raise KeyboardInterrupt
try:
    board.run(interrupted())
except KeyboardInterrupt:
    (timer,) = machine.timers
    for _ in range(5000):
        timer.callback(timer)
    result = machine.log.count(("feed",)) * timer.period // 1000
"""
    assert run_as_board("rp2", OPENING + script) == 3600


@each_port
def test_clock_supply_led_and_card(platform):
    script = """
    card = {"id": 0, "sck": 18, "mosi": 19, "miso": 16, "cs": 17}
    station = {"led_pin": 15, "supply": {"pin": 26, "divider": 11}, "card": card}
    board.configure(station, {})
    without_card = board.journal_storage.root
    machine.card = pretend.file_system(32)
    board.configure(station, {})
    board.set_led(True)
    unset = board.read_clock()
    board.set_clock(1_835_481_540)
    return {
        "roots": [without_card, board.journal_storage.root],
        "card_bytes": board.journal_storage.space()[1],
        "led": machine.log[-1],
        "supply_mv": board.supply_mv(),
        "unset": unset,
        "fields": machine.clock[0],
        "clock_s": board.read_clock() // 60 * 60,
    }
    """
    assert on_board(script, platform) == {
        "roots": ["/", "/sd/"],
        "card_bytes": 32 * 4096,
        "led": ["pin", 15, 1],
        "supply_mv": 12_100,
        "unset": None,
        "fields": [2028, 2, 29, 1, 23, 59, 0, 0],
        "clock_s": calendar.timegm((2028, 2, 29, 23, 59, 0)),
    }


def test_rs485_is_released_only_after_the_last_bit():
    script = """
    from taualpha_logger.drivers import Kit
    reply = bytes.fromhex("01041000010000000003E503E5000000F800EA6612")
    machine.uart_replies[bytes.fromhex("010400020008500C")] = reply
    bus = {"kind": "uart", "id": 1, "tx": 4, "rx": 5, "direction": 6, "baud": 19200}
    kit = Kit(board, {"rs485": dict(bus, parity="even")})
    return await kit.sensor({"driver": "kipp-smp", "bus": "rs485"}).read(), machine.log
    """
    irradiance, log = on_board(script)
    assert irradiance == 997
    assert log[0] == ["uart", 19200, 8, 0, 1, 4, 5]
    assert log[1:] == [["pin", 6, 0], ["pin", 6, 1], ["write"], ["flush"], ["pin", 6, 0]]


def test_a_uart_holds_a_whole_spectrum_and_gives_up_in_time():
    script = """
    uart = board.uart({"id": 0, "tx": 0, "rx": 1, "baud": 9600, "parity": "odd", "stop_bits": 2})
    machine.uart_replies[b"S"] = frame = bytes([n % 251 for n in range(4113)])
    uart.write(b"S")
    uart.discard_input()
    uart.set_baud(115200)
    uart.write(b"S")
    buffer = bytearray(4200)
    return await uart.read_into(buffer, 20), buffer[:4113] == frame, machine.log[2]
    """
    assert on_board(script) == [4113, True, ["uart", 115200, 8, 1, 2, 0, 1]]


@pytest.mark.parametrize(("held_for", "pulses"), [(0, 0), (5, 5), (99, 9)])
def test_a_held_data_line_is_clocked_free_and_the_bus_made_anew(held_for, pulses):
    script = f"""
    i2c = board.i2c(dict(id=0, sda=8, scl=9))
    machine.log.clear()
    machine.levels[8] = lambda: machine.log.count(("pin", 9, 1)) >= {held_for}
    i2c.recover()
    return machine.log
    """
    stop = [["pin", 8, 0], ["pin", 8, 1]]
    clocking = [["pin", 9, 0], ["pin", 9, 1]] * pulses
    assert on_board(script) == [*clocking, *stop, ["i2c", 0, 9, 8, 100_000]]


def test_spi_and_servo():
    script = """
    received = board.spi({"id": 0, "sck": 18, "mosi": 19, "miso": 16}, 17).transfer(b"ab")
    board.pwm(3).set_pulse_us(1500)
    return received.decode(), machine.log
    """
    spi = [["pin", 17, 1], ["spi", 0, 0, 1], ["pin", 17, 0], ["exchange"], ["pin", 17, 1]]
    assert on_board(script) == ["ba", [*spi, ["pwm", 3, 50, 0], ["duty_ns", 1_500_000]]]


def test_a_bouncing_contact_counts_once_for_each_closing():
    script = """
    from taualpha_logger.boards import buses
    class Ticks:
        now = 1000
        ticks_add, ticks_diff = staticmethod(time.ticks_add), staticmethod(time.ticks_diff)
        ticks_ms = staticmethod(lambda: Ticks.now)
    buses.time = Ticks
    bucket, meter = board.counter(6, 50), board.counter(7, 0)
    for _ in range(3):
        for burst in ((0, 1, 0, 1, 0), (1, 0, 1)):
            Ticks.now += 200
            for level in burst:
                Ticks.now += 1
                machine.pins[6].edge(level)
                machine.pins[7].edge(level)
    return bucket.take(), bucket.take(), meter.take()
    """
    assert on_board(script) == [3, 0, 12]


def test_the_button_ignores_a_spike_and_times_a_press():
    script = """
    board.configure({"button_pin": 14}, {})
    levels = [1, 0, 0, 1, 1, 0, 0, 0, 0, 0, 1]
    machine.levels[14] = lambda: levels.pop(0)
    return await board.wait_for_press(), levels, machine.pins[14].pull
    """
    held_ms, unread, pull = on_board(script)
    assert held_ms >= 150
    assert (unread, pull) == ([], "pull up")


def test_wifi_that_is_down_at_boot_joins_later_and_can_start_afresh():
    script = """
    board.configure({"wifi": {"ssid": "farm", "country": "AT"}}, {"wifi_password": "secret"})
    seen = [await board.join_network(False), board.signal_dbm(), await board.network_time()]
    network.access_points["farm"] = "secret"
    seen += [await board.join_network(False), board.signal_dbm()]
    network.log.clear()
    return seen, await board.join_network(True), network.log
    """
    seen, joined_afresh, log = on_board(script)
    assert seen == [False, None, None, True, -67]
    assert joined_afresh
    assert log == [["active", False], ["country", "AT"], ["active", True], ["pm", 0]]


NOW_S, AFTER_2036_S = 1_800_000_000, 2_200_000_000


@pytest.mark.parametrize(
    ("host", "answer", "expected"),
    [
        ("time.test", time_answer(NOW_S), NOW_S),
        ("127.0.0.1", time_answer(AFTER_2036_S), AFTER_2036_S),
        ("unknown.test", time_answer(NOW_S), None),
        ("time.test", lambda request: time_answer(NOW_S)(bytes(48)), None),
        ("time.test", lambda request: b"\xe4" + time_answer(NOW_S)(request)[1:], None),
        ("time.test", lambda request: b"\x24\0" + time_answer(NOW_S)(request)[2:], None),
        ("time.test", lambda request: b"\x24", None),
    ],
    ids=["by name", "next era", "no name", "not ours", "unsynchronised", "go away", "cut short"],
)
def test_network_time(host, answer, expected):
    with datagram_server(name_answer) as dns_port, datagram_server(answer) as ntp_port:
        script = f"""
        datagrams.DNS_PORT, datagrams.NTP_PORT, datagrams.TIMEOUT_MS = {dns_port}, {ntp_port}, 60000
        network.access_points["farm"] = ""
        board.configure(dict(wifi=dict(ssid="farm", ntp_host="{host}")), dict())
        await board.join_network(False)
        return await board.network_time()
        """
        assert on_board(script) == expected


def test_other_tasks_run_while_a_name_server_stays_silent():
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        script = f"""
        datagrams.DNS_PORT, datagrams.TIMEOUT_MS = {silent.getsockname()[1]}, 50
        events = []
        async def sample():
            events.append("sampled")
        board.spawn(sample())
        try:
            await datagrams.look_up(board, "time.test", "127.0.0.1")
        except OSError as error:
            return events + [str(error)]
        """
        assert on_board(script) == ["sampled", "no address is known for time.test"]


def test_a_broker_that_refuses_is_looked_up_again_and_outlasts_its_name_server():
    script = """
    asked = []
    async def address_of(host):
        asked.append(host)
        if len(asked) > 1:
            raise OSError("no address is known")
        return "127.0.0.1"
    board.address_of = address_of
    for _ in range(6):
        (await board.connect("broker.test", PORT, None)).close()
    return asked
    """
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert on_board(script.replace("PORT", str(deaf.getsockname()[1]))) == ["broker.test"] * 2


def test_no_cut_of_a_name_answer_gives_an_address_or_an_error():
    query = b"id\1\0\0\1" + bytes(6) + b"\4time\4test\0\0\1\0\1"
    script = f"""
    reply = {name_answer(query)!r}
    return [datagrams.address_in(reply[:n], {query!r}) for n in range(len(reply) + 1)]
    """
    *cut, whole = on_board(script)
    assert (set(cut), whole) == ({None}, "127.0.0.1")


@each_port
def test_the_board_files_survive_being_trimmed_and_renamed_for_deploying(platform, tmp_path):
    for name, data in firmware_image.modules(6, False).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    script = """
import asyncio, machine, network
from taualpha_logger.boards import open_board
board, machine.card, network.access_points["farm"] = open_board(), pretend.file_system(32), ""
spi = dict(id=0, sck=18, mosi=19, miso=16, cs=17)
board.configure(dict(wifi=dict(ssid="farm"), card=spi, supply=dict(pin=26, divider=11)), {})
counter = board.counter(6, 50)
machine.pins[6].edge(0)
board.pwm(3).set_pulse_us(1500)
result = [asyncio.run(board.join_network(False)), board.signal_dbm(), board.supply_mv()]
result += [board.journal_storage.root, counter.take(), board.spi(spi, 2).transfer(b"ab").decode()]
result.append(asyncio.run(board.address_of("127.0.0.1")))
"""
    expected = [True, -67, 12_100, "/sd/", 1, "ba", "127.0.0.1"]
    assert run_as_board(platform, script, [tmp_path]) == expected

# ruff: noqa: F811
import threading

import pytest

from benchmarks.serving import is_listening, wait_until
from support.engines import home  # noqa: F401
from taualpha.errors import InputError
from taualpha.usecases.system.service import run_service, server_settings


def test_a_failing_job_is_logged_once_and_stops_no_other(home, caplog):
    rounds = []

    def analyse(_):
        raise InputError("settings.toml: no such setting")

    server = server_settings(home, mqtt_port=0, update_interval_s=0.01)
    with run_service(home, server, jobs=[analyse, rounds.append]):
        wait_until(lambda: len(rounds) > 3)
    assert caplog.messages == ["Could not analyse: settings.toml: no such setting"]


def test_it_leaves_no_thread_or_port_behind(home):
    before = set(threading.enumerate())
    with run_service(home, mqtt_port=0, jobs=()) as service:
        assert is_listening(service.mqtt_port)
    assert not is_listening(service.mqtt_port)
    assert set(threading.enumerate()) <= before


def test_a_home_has_one_companion_at_a_time(home):
    with (
        run_service(home, mqtt_port=0, jobs=()),
        pytest.raises(InputError, match="running in this home"),
        run_service(home, mqtt_port=0, jobs=()),
    ):
        pass

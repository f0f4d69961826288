import json
import queue
from urllib.parse import unquote

import paho.mqtt.client as mqtt
import pytest

from support.field import ODD_NAME, collector, plant_field
from taualpha.link.accounts import Accounts
from taualpha.settings.home import open_home
from taualpha.settings.model import Settings, save_settings
from taualpha.store.database import open_store
from taualpha.usecases.system.plant_results import ResultPublisher
from taualpha.usecases.system.service import run_service


def test_a_control_system_that_connects_later_gets_every_result(home_path):
    home, heard = open_home(home_path), queue.Queue()
    with run_service(home, mqtt_port=0, jobs=()) as service:
        now_s = plant_field(home, service.store, ODD_NAME)[0].now_s
        ResultPublisher(service.publish_result).update(home, service.store, now_s)
        client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, "scada")
        client.username_pw_set("scada", Accounts(home.secrets_path).issue("scada", "reader"))
        client.on_connect = lambda *_: client.subscribe("taualpha/results/#")
        client.on_message = lambda _, __, message: heard.put(message)
        client.connect("127.0.0.1", service.mqtt_port)
        client.loop_start()
        messages = [heard.get(timeout=60) for _ in range(5)]
        client.disconnect()
        client.loop_stop()
    results = {tuple(map(unquote, m.topic.split("/")[2:])): json.loads(m.payload) for m in messages}
    assert all(message.retain for message in messages)
    dusty = results["collector", ODD_NAME]
    assert dusty["soiling_ratio"]["value"] == pytest.approx(0.95, abs=0.015)
    assert (dusty["state"], dusty["cleaning_due"]) == ("clean_now", True)
    assert results["logger", "one"]["channels"][0]["value"] == 802.5
    assert results["field",]["collectors"] == {"clean_now": 1, "fine": 1}


def test_only_changes_are_sent_and_what_is_gone_is_withdrawn(home_path):
    home, sent = open_home(home_path), {}
    publisher = ResultPublisher(sent.__setitem__)

    def topics_at(now_s):
        sent.clear()
        publisher.update(home, store, now_s)
        return {topic.removeprefix("taualpha/results/"): bool(sent[topic]) for topic in sent}

    save_settings(home, Settings(collectors=(collector("A"),)))
    with open_store(home.database_path) as store:
        assert topics_at(10**9) == {"collector/A": True, "field": True}
        assert topics_at(10**9 + 30) == {"field": True}
        assert topics_at(10**9 + 700) == {"collector/A": True, "field": True}
        save_settings(home, Settings())
        assert topics_at(10**9 + 730) == {"collector/A": False, "field": True}

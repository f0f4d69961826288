"""Results as retained JSON on MQTT, for plant control systems."""

from collections.abc import Callable, Iterator
from urllib.parse import quote

from pydantic import BaseModel

from taualpha.settings.home import Home
from taualpha.store.database import Store
from taualpha.usecases.operations.field import FieldStatus, field_status
from taualpha.usecases.operations.results import CollectorResult, FieldResult, LoggerResult

ROOT = "taualpha/results"
REPEAT_AFTER_S = 600  # a broker that has restarted may have lost what it retained


def result_topic(kind: str, name: str) -> str:
    """A name is percent-encoded, so that "/", "+" and "#" stay inside its one level."""
    return f"{ROOT}/{kind}/{quote(name, safe='')}"


class ResultPublisher:
    """Publishes what has changed, and withdraws the results of what is gone."""

    def __init__(self, publish: Callable[[str, bytes], object]) -> None:
        self._publish = publish
        self._sent: dict[str, tuple[bytes, int]] = {}

    def update(self, home: Home, store: Store, now_s: int) -> None:
        gone = set(self._sent)
        for topic, result in _results(field_status(home, store, now_s), now_s):
            gone.discard(topic)
            payload = result.model_dump_json().encode()
            sent, sent_s = self._sent.get(topic, (b"", 0))
            if payload != sent or not 0 <= now_s - sent_s < REPEAT_AFTER_S:
                self._publish(topic, payload)
                self._sent[topic] = payload, now_s
        for topic in gone:
            self._publish(topic, b"")
            del self._sent[topic]


def _results(field: FieldStatus, now_s: int) -> Iterator[tuple[str, BaseModel]]:
    """One at a time, as a fleet's would take much memory together."""
    settings = field.settings
    for collector in field.collectors:
        yield result_topic("collector", collector.name), CollectorResult.of(collector, settings)
    for logger in field.loggers:
        yield result_topic("logger", logger.name), LoggerResult.of(logger, settings)
    yield f"{ROOT}/field", FieldResult.of(field, now_s)

"""The companion at work: broker, ingest and periodic jobs, for as long as a block lasts."""

import logging
import ssl
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from taualpha.errors import InputError
from taualpha.link.accounts import COMPANION, Accounts
from taualpha.link.broker import embedded_broker
from taualpha.link.certificates import Certificates, own_names
from taualpha.link.client import BrokerAddress
from taualpha.link.worker import Worker
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings
from taualpha.settings.server import ServerSettings
from taualpha.settings.toml_file import checked
from taualpha.store.database import Store, open_store
from taualpha.store.home import sole_use

_JOB_ENDS_WITHIN_S = 10.0
_OPEN_FILES = 10_240  # the most that macOS gives

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Service:
    home: Home
    store: Store
    worker: Worker

    @property
    def mqtt_port(self) -> int:
        return self.worker.client.address.port

    def send_command(self, logger: str, command: Mapping[str, Any]) -> None:
        """Send a connected logger such as {"command": "measure"}; an `id` is added if absent."""
        self.worker.client.send_command(logger, command)

    def publish_result(self, topic: str, payload: bytes) -> None:
        self.worker.client.publish_result(topic, payload)

    def troubles(self) -> list[str]:
        """Why records are not being stored just now; empty when all is well."""
        found = [] if self.worker.client.is_connected else ["The broker is out of reach."]
        if trouble := self.worker.store_trouble:
            found.append(f"Records cannot be stored, and wait on the loggers: {trouble}")
        return found


Job = Callable[[Service], object]


def server_settings(home: Home, **changes: object) -> ServerSettings:
    """The home's `[server]` section, with those changes that are not None."""
    given = {name: value for name, value in changes.items() if value is not None}
    return checked(ServerSettings, load_settings(home).server.model_dump() | given)


def standard_jobs() -> list[Job]:
    """Analyse, alert and publish. The numerical libraries load on the jobs' own thread."""
    started_s = int(time.time())
    publisher = None

    def analyse(service: Service) -> None:
        from taualpha.usecases.monitoring.update import update

        update(service.store, load_settings(service.home))

    def alert(service: Service) -> None:
        from taualpha.usecases.alerts import check_alerts

        check_alerts(service.home, service.store, int(time.time()), listening_since_s=started_s)

    def publish(service: Service) -> None:
        from taualpha.usecases.system.plant_results import ResultPublisher

        nonlocal publisher
        publisher = publisher or ResultPublisher(service.publish_result)
        publisher.update(service.home, service.store, int(time.time()))

    return [analyse, alert, publish]


@contextmanager
def run_service(
    home: Home,
    server: ServerSettings | None = None,
    *,
    mqtt_port: int | None = None,
    jobs: Sequence[Job] | None = None,
) -> Iterator[Service]:
    """Collect and analyse in background threads. Port 0 takes a free one; `jobs=()` runs none."""
    server = server or server_settings(home, mqtt_port=mqtt_port)
    with ExitStack() as stack:
        stack.enter_context(sole_use(home))
        store = stack.enter_context(open_store(server.database_url or home.database_path))
        address = _other_broker(home, server) or stack.enter_context(_own_broker(home, server))
        service = Service(home, store, stack.enter_context(Worker(store, address)))
        jobs = standard_jobs() if jobs is None else jobs
        stack.enter_context(_repeating(jobs, service, server.update_interval_s))
        yield service


@contextmanager
def run_worker(home: Home, server: ServerSettings) -> Iterator[Worker]:
    """Only ingest, as one of several workers that share the records."""
    address = _other_broker(home, server)
    if address is None:
        raise InputError(
            "Workers share a broker such as Mosquitto: give --broker-url, or set broker_url under "
            f"[server] in {home.settings_path}. On one computer, `taualpha serve` does it all"
        )
    database = server.database_url or home.database_path
    with open_store(database) as store, Worker(store, address) as worker:
        yield worker


def _other_broker(home: Home, server: ServerSettings) -> BrokerAddress | None:
    if server.broker_url is None:
        return None
    secrets = home.secrets_path
    return BrokerAddress.from_url(server.broker_url, Accounts(secrets), Certificates(secrets))


@contextmanager
def _own_broker(home: Home, server: ServerSettings) -> Iterator[BrokerAddress]:
    accounts, certificates = Accounts(home.secrets_path), Certificates(home.secrets_path)
    served = trusted = None
    if server.mqtt_tls:
        served = certificates.server_context("broker", own_names(server))
        trusted = ssl.create_default_context(cadata=certificates.authority_der())
    allow_many_sockets()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(server.mqtt_host, server.mqtt_host)
    with embedded_broker(accounts, server.mqtt_host, server.mqtt_port, served) as port:
        yield BrokerAddress(host, port, COMPANION, accounts.companion_password(), trusted)


def allow_many_sockets() -> None:
    """A process often starts with a soft limit of 256 or 1,024, and each logger takes one."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


@contextmanager
def _repeating(jobs: Sequence[Job], service: Service, interval_s: float) -> Iterator[None]:
    stop = threading.Event()
    troubles: dict[Job, str | None] = {}

    def run() -> None:
        while not stop.is_set():
            for job in jobs:
                if not stop.is_set():
                    troubles[job] = _attempt(job, service, troubles.get(job))
            stop.wait(interval_s)

    thread = threading.Thread(target=run, name="jobs", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_JOB_ENDS_WITHIN_S)  # a job that is cut short only loses its transaction


def _attempt(job: Job, service: Service, known_trouble: str | None) -> str | None:
    """A job that fails stops neither collecting nor the other jobs. Each trouble is logged once."""
    try:
        job(service)
    except Exception as error:  # noqa: BLE001
        if str(error) != known_trouble:
            expected = isinstance(error, InputError | OSError)
            name = getattr(job, "__name__", "run a job")
            _log.error("Could not %s: %s", name, error, exc_info=not expected)
        return str(error)
    return None

"""Adding a logger, and checking and editing its station file."""

import tomllib
from dataclasses import dataclass, field
from pathlib import Path

from taualpha.errors import InputError
from taualpha.link.accounts import Accounts
from taualpha.settings.collector import Collector
from taualpha.settings.home import Home
from taualpha.settings.model import Settings, Site, change_settings, load_settings
from taualpha.settings.station import NEEDED_VIEWS, Broker, Station
from taualpha.settings.station_file import (
    Content,
    checked_station,
    existing_station_path,
    station_path,
    station_text,
    still_unknown,
)
from taualpha.settings.toml_file import checked, read_text, read_toml, write_atomically
from taualpha.usecases.loggers import credentials, presets
from taualpha.usecases.system import access


@dataclass(frozen=True)
class NewLogger:
    """The choices behind a first station file. With no Wi-Fi, the logger works offline."""

    name: str
    board: str = "esp32-s3"
    view: str = "hemispherical"
    collector: str | None = None  # by default the home's only one, or one named like the logger
    pyranometer: str = "kipp-smp"
    spectrometer: str | None = None
    wifi_ssid: str | None = None
    wifi_password: str | None = field(default=None, repr=False)
    latitude_deg: float | None = None
    longitude_deg: float | None = None
    tilt_deg: float | None = None
    azimuth_deg: float | None = None


@dataclass(frozen=True)
class LoggerSetup:
    """`station` is None while the site or a collector's angles are unknown."""

    name: str
    path: Path
    station: Station | None
    to_do: tuple[str, ...] = ()  # before it can be deployed
    warnings: tuple[str, ...] = ()


def add_logger(home: Home, new: NewLogger, own_file: Path | None = None) -> LoggerSetup:
    """Write a station file, from a preset or as a copy of one's own, and issue a password.

    A site or collector that the home lacks is added to its settings.
    """
    path = station_path(home, new.name)
    if path.exists():
        raise InputError(f"{path}: the logger {new.name} exists; edit this file to change it")
    credentials.check_wifi_password(new.wifi_password or "")
    settings = load_settings(home)
    if own_file:
        if new.wifi_ssid or new.collector or _given(new, "tilt_deg", "azimuth_deg"):
            raise InputError(f"{own_file}: the Wi-Fi and the collectors belong in this file")
        content, text = read_toml(own_file), read_text(own_file)
        settings = _with_site(settings, new)
    else:
        content = _first_content(new, settings)
        text = station_text(content)
        settings = _with_collector(_with_site(settings, new), new, content["heads"][0]["collector"])
    station = _checked_so_far(content, new.name, settings, own_file or path)
    credentials.renew_mqtt_password(home, new.name)
    if new.wifi_password is not None:
        credentials.set_wifi_password(home, new.name, new.wifi_password)
    _adopt(home, settings, station)
    write_atomically(path, text.encode())
    return check_logger(home, new.name)


def check_logger(home: Home, name: str) -> LoggerSetup:
    """Raises an InputError with a line for each mistake in the station file."""
    path = existing_station_path(home, name)
    content, settings = read_toml(path), load_settings(home)
    station = _checked_so_far(content, name, settings, path)
    if station is None:
        return LoggerSetup(name, path, None, tuple(still_unknown(content, settings)))
    to_do = _network_to_do(home, station) if station.wifi else []
    warnings = tuple(_doubts(station, settings))
    return LoggerSetup(name, path, _with_broker(home, station), tuple(to_do), warnings)


def read_station_text(home: Home, name: str) -> str:
    return read_text(existing_station_path(home, name), errors="replace")


def save_station_text(home: Home, name: str, text: str) -> LoggerSetup:
    """Replace a station file, unless the new text has a mistake."""
    path = existing_station_path(home, name)
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name}: not valid TOML: {error}") from None
    _checked_so_far(content, name, load_settings(home), path.name)
    write_atomically(path, text.encode())
    return check_logger(home, name)


def ready_station(home: Home, name: str) -> Station:
    """The station with its broker filled in, or an InputError that says what is lacking."""
    setup = check_logger(home, name)
    if setup.to_do or setup.station is None:
        raise InputError("\n".join(f"{setup.path}: {line}" for line in setup.to_do))
    return setup.station


def update_credentials(home: Home, name: str, wifi_password: str | None, renew: bool) -> None:
    check_logger(home, name)
    if wifi_password is not None:
        credentials.set_wifi_password(home, name, wifi_password)
    if renew:
        credentials.renew_mqtt_password(home, name)


def revoke_credentials(home: Home, name: str) -> None:
    """The broker refuses the logger from now on. Its station file and records stay."""
    station_path(home, name)
    account = Accounts(home.secrets_path).find(name)
    if account is None or account.role != "logger":
        raise InputError(f"No logger named {name} has a password")
    access.revoke_logger(home, name)


def _checked_so_far(
    content: Content, name: str, settings: Settings, source: object
) -> Station | None:
    """Check all that is there. None if the site or a collector's angles are still unknown."""
    station = checked_station(content, name, settings, source, allow_unknown=True)
    return None if still_unknown(content, settings) else station


def _first_content(new: NewLogger, settings: Settings) -> Content:
    spectrometer = new.spectrometer or ("ocean-sts" if new.view == "directional" else None)
    for what, chosen, choices in (
        ("board", new.board, list(presets.BOARDS)),
        ("view", new.view, list(NEEDED_VIEWS)),
        ("pyranometer", new.pyranometer, list(presets.PYRANOMETERS)),
        ("spectrometer", spectrometer, list(presets.SPECTROMETERS)),
    ):
        if chosen is not None and chosen not in choices:
            raise InputError(f"No preset has the {what} {chosen!r}; choose {', '.join(choices)}")
    only = settings.collectors[0].name if len(settings.collectors) == 1 else None
    collector = (new.collector or "").strip() or only or new.name
    content = presets.preset(
        new.name, new.board, new.view, collector, new.pyranometer, spectrometer
    )
    return {"wifi": {"ssid": new.wifi_ssid}} | content if new.wifi_ssid else content


def _with_site(settings: Settings, new: NewLogger) -> Settings:
    place = _given(new, "latitude_deg", "longitude_deg")
    if not place:
        return settings
    if settings.site is None:
        return settings.model_copy(update={"site": checked(Site, place, "The site")})
    _refuse_other_values("The site", settings.site, place)
    return settings


def _with_collector(settings: Settings, new: NewLogger, name: str) -> Settings:
    angles = _given(new, "tilt_deg", "azimuth_deg")
    if not angles:
        return settings
    if known := settings.collector(name):
        _refuse_other_values(f"The collector {name}", known, angles)
        return settings
    return settings.with_collector(checked(Collector, {"name": name, **angles}, "The collector"))


def _given(new: NewLogger, *keys: str) -> dict[str, float]:
    given = {key: getattr(new, key) for key in keys if getattr(new, key) is not None}
    if len(given) == 1:
        raise InputError(f"Give both {' and '.join(key.removesuffix('_deg') for key in keys)}")
    return given


def _refuse_other_values(what: str, known: object, given: dict[str, float]) -> None:
    for key, value in given.items():
        if not abs(getattr(known, key) - value) < 0.01:
            raise InputError(
                f"{what} has {key} = {getattr(known, key):g} in settings.toml, not {value:g}; "
                "change it there"
            )


def _adopt(home: Home, wanted: Settings, station: Station | None) -> None:
    """Give the analysis the site and collectors that the home does not know yet."""
    site, collectors = wanted.site, list(wanted.collectors)
    if station:
        site = site or checked(Site, station.site.model_dump())
        collectors += [
            Collector(name=head.collector, tilt_deg=head.tilt_deg, azimuth_deg=head.azimuth_deg)
            for head in station.heads
        ]

    def adopt(settings: Settings) -> Settings:
        for collector in collectors:
            if not settings.collector(collector.name):
                settings = settings.with_collector(collector)
        return settings.model_copy(update={"site": settings.site or site})

    if adopt(current := load_settings(home)) != current:  # saving would drop the file's comments
        change_settings(home, adopt)


def _with_broker(home: Home, station: Station) -> Station:
    if station.broker or not station.wifi:
        return station
    ours = access.broker_for_loggers(home)
    if not (ours.is_reachable and ours.port):
        return station
    broker = Broker(host=ours.host, port=ours.port, tls=ours.tls)
    return station.model_copy(update={"broker": broker})


def _network_to_do(home: Home, station: Station) -> list[str]:
    lines = []
    if _with_broker(home, station).broker is None:
        lines.append(
            'broker: it listens on this computer alone; set mqtt_host = "0.0.0.0" under [server] '
            "in settings.toml"
        )
    if "wifi_password" not in credentials.load_secrets(home, station.name):
        lines.append("wifi: no password is kept yet; deploy with --wifi-password")
    if not credentials.may_connect(home, station.name):
        lines.append("broker: the logger's password is revoked or lost; deploy with --new-password")
    return lines


def _doubts(station: Station, settings: Settings) -> list[str]:
    doubts = []
    for head in station.heads:
        known = settings.collector(head.collector)
        if known and (known.tilt_deg, known.azimuth_deg) != (head.tilt_deg, head.azimuth_deg):
            doubts.append(
                f"The head's tilt or azimuth differs from {known.name}'s in settings.toml."
            )
        roles = {s.role for s in station.sensors if s.collector in (None, head.collector)}
        if head.view == "hemispherical" and not roles & {"diffuse", "diffuse_horizontal"}:
            doubts.append(
                f"{head.collector} has no diffuse sensor, so its sky light will be estimated and "
                "its intervals wider."
            )
    return doubts

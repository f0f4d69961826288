"""A home in one zip file, and back again."""

import json
import os
import re
import shutil
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from taualpha.errors import InputError
from taualpha.link.accounts import Accounts
from taualpha.settings.home import Home
from taualpha.settings.model import change_settings, load_settings, save_settings
from taualpha.store.copying import check_whole, copy_rows, snapshot
from taualpha.store.database import StoreUnavailableError, open_store
from taualpha.store.home import open_home_store, sole_use
from taualpha.store.records import count_records
from taualpha_core import __version__

FORMAT = 1
_MANIFEST = "taualpha-backup.json"
_MAX_MANIFEST_BYTES = 10_000
_MAX_FILES = 1_000_000
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeDecodeError)


@dataclass(frozen=True)
class Backup:
    path: Path
    made_s: int
    records: int
    has_secrets: bool


@dataclass(frozen=True)
class Restored:
    backup: Backup
    replaced: Path | None  # the folder that now holds what the home had before
    kept_loggers: bool  # the home's own credentials and station files stayed


def back_up(home: Home, target: Path, with_secrets: bool = True) -> Backup:
    """Write a backup to this file, or under a dated name in this folder. `serve` may run."""
    made_s = int(time.time())
    path = target / f"taualpha-backup-{_stamp(made_s)}.zip" if target.is_dir() else target
    if not path.parent.is_dir():
        raise InputError(f"{path.parent}: no such folder")
    if path.exists() and (not path.is_file() or path.stat().st_size) and not _is_backup(path):
        raise InputError(f"{path}: this file is not a backup, so it will not be replaced")
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".backup-") as scratch:
        copy = Home(Path(scratch))
        database, draft = copy.database_path, copy.path / "draft.zip"
        _copy_database(home, database, path)
        records = _checked_count(database)
        manifest = {"format": FORMAT, "release": __version__, "made_s": made_s}
        draft.touch(mode=0o600)
        with zipfile.ZipFile(
            draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
        ) as archive:
            archive.writestr(_MANIFEST, json.dumps(manifest))
            archive.write(database, database.name)
            if home.settings_path.is_file():
                settings = home.settings_path if with_secrets else _public_settings(home, copy)
                archive.write(settings, settings.name)
            for file in _files(home, with_secrets):
                with suppress(FileNotFoundError):  # an account that was revoked just now
                    archive.write(file, file.relative_to(home.path).as_posix())
        _sync(draft)
        draft.replace(path)
    return Backup(path, made_s, records, with_secrets)


def restore(home: Home, path: Path, database_url: str | None = None) -> Restored:
    """Bring back the data and settings. Nothing changes until the whole backup has been checked."""
    with sole_use(home), tempfile.TemporaryDirectory(dir=home.path, prefix=".restore-") as scratch:
        unpacked = Home(Path(scratch))
        backup = _unpack(path, unpacked)
        database_url = database_url or _database_url(home)
        # A backup must never point a second companion at the database that it came from.
        if load_settings(unpacked).server.database_url != database_url:
            _set_database_url(unpacked, database_url)
        parts = [home.settings_path.name]
        if database_url:
            with open_store(unpacked.database_path) as source, open_store(database_url) as target:
                copy_rows(source, target)
        else:
            parts += [home.database_path.name + suffix for suffix in ("-wal", "-shm", "")]
        # These describe the loggers as they are now: one revoked since must stay revoked.
        kept_loggers = Accounts(home.secrets_path).folder.exists()
        if not kept_loggers:
            folders = (unpacked.loggers_path, unpacked.secrets_path)
            parts += [folder.name for folder in folders if folder.exists()]
        return Restored(backup, _swap(home, unpacked, parts), kept_loggers)


def _copy_database(home: Home, copy: Path, backup: Path) -> None:
    with open_home_store(home) as store:
        try:
            snapshot(store, copy)
        except StoreUnavailableError as error:
            if "disk is full" not in str(error):
                raise
            raise InputError(f"{backup}: its disk is full") from None  # SQLite blames the source


def _files(home: Home, with_secrets: bool) -> Iterator[Path]:
    folders = [home.loggers_path, *([home.secrets_path] if with_secrets else [])]
    inside = (file for folder in folders for file in sorted(folder.rglob("*")))
    return (file for file in inside if file.is_file() and file.name[0] != ".")


def _public_settings(home: Home, copy: Home) -> Path:
    """The settings file without the passwords that its URLs may hold."""
    settings = load_settings(home)
    broker_url = settings.server.broker_url
    if not (settings.server.database_url or broker_url):
        return home.settings_path
    # A restore never uses the backup's database URL.
    urls = {"database_url": None, "broker_url": broker_url and re.sub("//.*@", "//", broker_url)}
    server = settings.server.model_copy(update=urls)
    save_settings(copy, settings.model_copy(update={"server": server}))
    return copy.settings_path


def _is_backup(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return _MANIFEST in archive.namelist()
    except _UNREADABLE:
        return False


def _unpack(path: Path, unpacked: Home) -> Backup:
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if not _is_backup(path):
        raise InputError(f"{path}: not a file from `taualpha backup`, or it is cut short")
    try:
        with zipfile.ZipFile(path) as archive:
            made_s = _made_s(archive, path)
            _extract(archive, path, unpacked)
    except _UNREADABLE as error:
        raise InputError(f"{path}: the backup is damaged ({error})") from None
    if not unpacked.database_path.is_file() or not unpacked.database_path.stat().st_size:
        raise InputError(f"{path}: the backup holds no database")
    try:
        load_settings(unpacked)
        records = _checked_count(unpacked.database_path)
    except (InputError, StoreUnavailableError) as error:
        raise InputError(str(error).replace(f"{unpacked.path}{os.sep}", f"{path}, ")) from None
    return Backup(path, made_s, records, unpacked.secrets_path.exists())


def _made_s(archive: zipfile.ZipFile, path: Path) -> int:
    with archive.open(_MANIFEST) as file:
        text = file.read(_MAX_MANIFEST_BYTES)
    try:
        manifest = json.loads(text)
        is_newer, made_s = manifest["format"] > FORMAT, int(manifest["made_s"])
        time.gmtime(made_s)
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(f"{path}: the backup's {_MANIFEST} is damaged") from None
    if is_newer:
        raise InputError(f"{path}: a newer taualpha made this backup; upgrade to restore it")
    return made_s


def _extract(archive: zipfile.ZipFile, path: Path, unpacked: Home) -> None:
    """`extract` keeps every name inside the folder, and stops at the declared size."""
    members = archive.infolist()
    needed, free = sum(m.file_size for m in members), shutil.disk_usage(unpacked.path).free
    if needed > free or len(members) > _MAX_FILES:
        raise InputError(
            f"{path}: its {len(members):,} files need {needed / 1e6:,.0f} MB, "
            f"and {free / 1e6:,.0f} MB are free"
        )
    for member in members:
        file = Path(archive.extract(member, unpacked.path))
        if file.is_file():
            file.chmod(0o600)
            _sync(file)
    if unpacked.secrets_path.is_dir():
        unpacked.secrets_path.chmod(0o700)


def _checked_count(database: Path) -> int:
    with open_store(database) as store:
        check_whole(store)
        with store.read() as connection:
            return count_records(connection)


def _database_url(home: Home) -> str | None:
    try:
        return load_settings(home).server.database_url
    except InputError:  # damaged settings are one reason to restore
        return None


def _set_database_url(home: Home, url: str | None) -> None:
    server = load_settings(home).server.model_copy(update={"database_url": url})
    change_settings(home, lambda settings: settings.model_copy(update={"server": server}))


def _swap(home: Home, unpacked: Home, names: list[str]) -> Path | None:
    """Move the home's own parts aside, never away, and then the backup's in."""
    replaced = None
    for name in names:
        if (home.path / name).exists():
            prefix = f"replaced-{_stamp(time.time())}-"
            replaced = replaced or Path(tempfile.mkdtemp(dir=home.path, prefix=prefix))
            (home.path / name).rename(replaced / name)
    for name in names:
        if (unpacked.path / name).exists():
            (unpacked.path / name).rename(home.path / name)
    return replaced


def _sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def _stamp(time_s: float) -> str:
    return time.strftime("%Y%m%d-%H%M%S", time.gmtime(time_s))

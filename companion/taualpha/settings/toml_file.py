"""Settings files: read with errors that name the key, and written whole or not at all."""

import os
import tempfile
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from taualpha.errors import InputError

MAX_SETTINGS_BYTES = 16 << 20

Model = TypeVar("Model", bound=BaseModel)


class Section(BaseModel):
    """A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )


def read_text(path: Path, errors: str = "strict") -> str:
    if path.stat().st_size > MAX_SETTINGS_BYTES:
        raise InputError(f"{path}: larger than a settings file can be (16 MiB)")
    data = path.read_bytes()
    try:
        utf16 = data[:2] in (b"\xff\xfe", b"\xfe\xff")
        return data.decode("utf-16" if utf16 else "utf-8-sig", errors)
    except UnicodeDecodeError:
        raise InputError(f"{path}: save the file as UTF-8") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def checked(model: type[Model], content: Any, source: object = "") -> Model:
    """Build a model, or raise an InputError with a line for each mistake."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        prefix = f"{source}: " if source else ""
        lines = [
            prefix + _mistake(each["loc"], each["type"], each["msg"]) for each in error.errors()
        ]
        raise InputError("\n".join(lines)) from None


def _mistake(place: tuple[int | str, ...], kind: str, message: str) -> str:
    key = "".join(f" no. {p + 1}" if isinstance(p, int) else f", {p}" for p in place)[2:]
    unknown = kind in ("extra_forbidden", "unexpected_keyword_argument")
    cause = "no such setting" if unknown else message.removeprefix("Value error, ")
    return f"{key}: {cause}" if key else cause


def write_atomically(path: Path, data: bytes) -> None:
    """Replace a file, readable by its owner alone, so that a crash leaves the old or the new."""
    _make_folder(path.parent)
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "wb") as file:
            _hand_over(Path(draft))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir(mode=0o700, exist_ok=True)
        _hand_over(folder)


def _hand_over(path: Path) -> None:
    """What root writes into a service's folder must stay readable by that service."""
    if os.name == "posix" and os.geteuid() == 0:
        owner = path.parent.stat()
        if owner.st_uid != 0:
            os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)

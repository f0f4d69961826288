"""Write the command and settings references from the code: python tools/reference.py.

Each page's own text stays; all below its marker line is replaced.
"""

from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import tomli_w
import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from taualpha.cli.main import build_app
from taualpha.settings.alerts import AlertSettings
from taualpha.settings.collector import Calibration, Certificate, Collector
from taualpha.settings.model import Site
from taualpha.settings.server import ServerSettings

DOCS = Path(__file__).resolve().parent.parent / "docs"
MARKER = "<!-- tools/reference.py writes the rest of this page. -->\n"

_SECTIONS: dict[str, type[BaseModel]] = {
    "[site]": Site,
    "[[collectors]]": Collector,
    "[collectors.certificate]": Certificate,
    "[[collectors.calibrations]]": Calibration,
    "[alerts]": AlertSettings,
    "[server]": ServerSettings,
}
# The page's own text explains these once.
_COMMON = {"--json", "--report", "--plot", "--home", "--encoding", "--decimal", "--date-order"}
_COMMON |= {"--timezone", "--sheet", "--unit", "--wavelength-unit"}


def _row(*cells: str) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |"


def _commands(command: Any, name: str = "taualpha") -> Iterator[str]:
    if hasattr(command, "commands"):
        for each in command.commands:
            yield from _commands(command.commands[each], f"{name} {each}")
        return
    own = [parameter for parameter in command.params if parameter.opts[0] not in _COMMON]
    common = [f"`{p.opts[0]}`" for p in command.params if p not in own]
    yield from (f"\n## {name}\n", " ".join(command.help.split()))
    if own:
        yield from ("", _row("Argument", "Meaning"), "|---|---|")
        hints = get_type_hints(command.callback)
        yield from (_row(f"`{_usage(p, hints[p.name])}`", _meaning(p)) for p in own)
    if common:
        yield f"\nAlso {', '.join(common)}."


def _choices(hint: Any) -> list[str]:
    if get_origin(hint) is Literal:
        return list(map(str, get_args(hint)))
    if isinstance(hint, type) and issubclass(hint, Enum):
        return [str(member.value) for member in hint]
    return [choice for inner in get_args(hint) for choice in _choices(inner)]


def _usage(parameter: Any, hint: Any) -> str:
    value = parameter.metavar or "|".join(_choices(hint)) or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return str(value if parameter.required else f"[{value.strip('[]')}]")
    names = "/".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {value}"


def _meaning(parameter: Any) -> str:
    text, default = parameter.help or "", getattr(parameter.default, "value", parameter.default)
    if parameter.required and parameter.param_type_name == "option":
        return f"{text} Required."
    plain = isinstance(default, str | int | float | tuple) and not isinstance(default, bool)
    if not plain or default in ("", ()):
        return text
    parts = default if isinstance(default, tuple) else (default,)
    shown = " ".join(f"{part:g}" if isinstance(part, float) else str(part) for part in parts)
    return f"{text} Default: {shown}."


def _settings() -> Iterator[str]:
    for heading, model in _SECTIONS.items():
        yield from (f"\n## `{heading}`\n", _row("Key", "Default", "Meaning"), "|---|---|---|")
        for key, field in model.model_fields.items():
            yield _row(f"`{key}`", _default(field), field.description or "")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, "", (), {}):
        return ""
    return "`" + tomli_w.dumps({"v": field.default}).removeprefix("v = ").strip() + "`"


def pages() -> dict[Path, str]:
    """What each reference page should hold."""
    generated = {
        DOCS / "commands.md": _commands(typer.main.get_command(build_app())),
        DOCS / "settings.md": _settings(),
    }
    return {
        path: path.read_text(encoding="utf-8").split(MARKER)[0] + MARKER + "\n".join(lines) + "\n"
        for path, lines in generated.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")

"""Inputs that edit a settings model, with each mistake shown at its own input."""

import copy
import datetime
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

from taualpha.app.parts import widgets

Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class _Input:
    box: ValueElement[Any]
    stored: Callable[[Any], Any]  # from what is typed to what the model holds


class Form(Generic[Model]):
    """Keys are paths such as "certificate.b0". What has no input is kept as it was.

    Hints are the model's own descriptions, unless one is given.
    """

    def __init__(self, model: type[Model], values: Model | Mapping[str, Any] | None = None) -> None:
        self._model = model
        self._values = values.model_dump() if isinstance(values, BaseModel) else dict(values or {})
        self._inputs: dict[str, _Input] = {}
        self._problems: ui.element | None = None

    def text(self, key: str, label: str, hint: str | None = None) -> ui.input:
        box = ui.input(label, value=self._initial(key) or "")
        blank = None if self._default(key) is None else ""
        self._add(key, box, hint, lambda typed: typed.strip() or blank)
        return box

    def number(self, key: str, label: str, hint: str | None = None, scale: float = 1) -> ui.number:
        """With a `scale` of 100, a fraction is typed as a percentage."""
        value = self._initial(key)
        box = ui.number(label, value=None if value is None else round(value * scale, 9))
        box.props("step=any")
        self._add(key, box, hint, lambda typed: None if typed is None else _plain(typed / scale))
        return box

    def choice(
        self,
        key: str,
        label: str,
        options: Mapping[Any, str],
        hint: str | None = None,
        default: Any = "",
    ) -> ui.select:
        """The option "" stands for no value."""
        value = self._initial(key)
        value = default if value is None and default in options else value
        unlisted = {} if value is None or value in options else {value: str(value)}
        box = ui.select(
            {**options, **unlisted}, label=label, value=value, with_input=len(options) > 20
        )
        self._add(key, box, hint, lambda chosen: None if chosen == "" else chosen)
        return box

    def switch(self, key: str, label: str) -> ui.checkbox:
        box = ui.checkbox(label, value=bool(self._initial(key)))
        self._inputs[key] = _Input(box, bool)
        return box

    def moment(self, key: str, label: str, zone: datetime.tzinfo, hint: str = "") -> ui.input:
        value = self._initial(key)
        box = time_input(label, value.astimezone(zone) if value else None)
        self._add(key, box, hint, lambda typed: typed_time(typed, zone))
        return box

    def table(self, key: str, label: str, hint: str) -> ui.input:
        """Names with values, typed as "a = 1, b = 2"."""
        shown = ", ".join(f"{name} = {value}" for name, value in (self._initial(key) or {}).items())
        box = ui.input(label, value=shown)
        self._add(key, box, hint, _typed_table)
        return box

    def problems(self) -> None:
        """Where mistakes that belong to no one input appear."""
        self._problems = widgets.stack()

    def content(self) -> dict[str, Any]:
        content = copy.deepcopy(self._values)
        for key, one in self._inputs.items():
            _put(content, key.split("."), one.stored(one.box.value))
        return content

    def checked(self, adjust: Callable[[dict[str, Any]], object] | None = None) -> Model | None:
        """The model, or None once its mistakes are shown. `adjust` may change the content first."""
        for one in self._inputs.values():
            one.box.props(remove="error error-message")
        content, mistakes = self.content(), []
        if adjust is not None:
            adjust(content)
        try:
            model = self._model.model_validate(content)
        except ValidationError as error:
            model, mistakes = None, [self._place(mistake) for mistake in error.errors()]
        self.complain("\n".join(dict.fromkeys(mistakes)))
        return model

    def complain(self, message: str) -> None:
        assert self._problems is not None
        with self._problems.clear():
            if message:
                widgets.problem(message)

    def _place(self, mistake: Mapping[str, Any]) -> str:
        path = [str(part) for part in mistake["loc"]]
        keys = (".".join(path[:length]) for length in range(len(path), 0, -1))
        found = next((self._inputs[key] for key in keys if key in self._inputs), None)
        message = mistake["msg"].removeprefix("Value error, ").replace("Input should", "Must")
        if found is None:
            return ": ".join(filter(None, (", ".join(path), message)))
        if found.box.value in (None, ""):
            message = "Needs a value"
        found.box.props["error"] = True
        found.box.props["error-message"] = message
        return f"{found.box.props.get('label', path[-1])}: {message}"

    def _add(
        self, key: str, box: ValueElement[Any], hint: str | None, stored: Callable[[Any], Any]
    ) -> None:
        field = self._field(key)
        if hint := (field and field.description) if hint is None else hint:
            box.props["hint"] = hint
        self._inputs[key] = _Input(box, stored)

    def _initial(self, key: str) -> Any:
        value: Any = self._values
        for part in key.split("."):
            if not isinstance(value, Mapping) or part not in value:
                return self._default(key)
            value = value[part]
        return value

    def _default(self, key: str) -> Any:
        field = self._field(key)
        return None if field is None or field.is_required() else field.get_default()

    def _field(self, key: str) -> FieldInfo | None:
        kinds: tuple[Any, ...] = (self._model,)
        field = None
        for part in key.split("."):
            known = (getattr(kind, "model_fields", {}) for kind in kinds)
            field = next((fields[part] for fields in known if part in fields), None)
            if field is None:
                return None
            kinds = (field.annotation, *typing.get_args(field.annotation))
        return field


def time_input(label: str, value: datetime.datetime | None) -> ui.input:
    shown = value.strftime("%Y-%m-%dT%H:%M") if value else ""
    return ui.input(label, value=shown).props("type=datetime-local")


def typed_time(text: str, zone: datetime.tzinfo) -> datetime.datetime | None:
    try:
        return datetime.datetime.fromisoformat(text).replace(tzinfo=zone)
    except ValueError:
        return None


def _typed_table(text: str) -> dict[str, str]:
    pairs = (pair.partition("=") for pair in text.split(",") if pair.strip())
    return {name.strip(): value.strip() for name, _, value in pairs}


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else round(number, 12)


def _put(content: dict[str, Any], path: list[str], value: Any) -> None:
    """A table whose every value is blank is itself blank."""
    key, *rest = path
    if rest:
        inner = content.get(key) or {}
        _put(inner, rest, value)
        value = inner if any(item is not None for item in inner.values()) else None
    content[key] = value

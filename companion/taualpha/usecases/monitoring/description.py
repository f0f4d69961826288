"""A description record, checked: what a logger says of its channels and heads."""

import json
from functools import cached_property
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from sqlalchemy import Connection

from taualpha.settings.collector import Name
from taualpha.store.records import get_record
from taualpha_core import records
from taualpha_core.bodies import MAX_PIXELS, decode_json
from taualpha_core.cycle import pixel_wavelength_nm
from taualpha_core.packing import RecordError


class _Part(BaseModel):
    """Unknown keys are a later firmware's, and do no harm."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Position(_Part):
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=180)


class Channel(_Part):
    name: Name
    role: str = "other"
    collector: Name | None = None
    unit: str = ""
    decimals: int = Field(ge=-6, le=9)
    statistic: str = "mean"
    instrument: dict[str, Any] = {}

    def scaled(self, value: int) -> float:
        return float(value / 10**self.decimals)


class Spectrometer(_Part):
    driver: str = ""
    serial: str | None = None
    pixels: int = Field(0, ge=0, le=MAX_PIXELS)
    wavelength_coefficients: tuple[float, ...] = Field((), max_length=16)
    wavelength_nm: tuple[float, ...] = ()
    nonlinearity: tuple[float, ...] = Field((), max_length=16)
    saturation_counts: float | None = None

    @cached_property
    def pixels_nm(self) -> tuple[float, ...]:
        coefficients = self.wavelength_coefficients
        return self.wavelength_nm or tuple(
            pixel_wavelength_nm(coefficients, pixel) for pixel in range(self.pixels)
        )


class Head(_Part):
    collector: Name
    view: Literal["directional", "hemispherical"]
    tilt_deg: float
    azimuth_deg: float
    band_nm: tuple[float, float] | None = None
    spectrometer: Spectrometer | None = None


class Description(_Part):
    logger: str = ""
    firmware: str = ""
    board: str = ""
    site: Position | None = None
    channels: tuple[Channel, ...] = ()
    heads: tuple[Head, ...] = ()

    @property
    def collectors(self) -> set[str]:
        named = {channel.collector for channel in self.channels if channel.collector}
        return named | {head.collector for head in self.heads}

    def channel_for(self, role: str, collector: str | None) -> int | None:
        """The place of the collector's own channel in this role, else of one that serves all."""
        for owner in (collector, None):
            for place, channel in enumerate(self.channels):
                usable = channel.statistic in ("mean", "sum")
                if usable and channel.role == role and channel.collector == owner:
                    return place
        return None


def json_of(record: records.Record) -> dict[str, Any]:
    """JSON can spell half a character, on which every page and result that held it would fail."""
    content = decode_json(record.body)
    try:
        json.dumps(content, ensure_ascii=False).encode()
    except (UnicodeEncodeError, RecursionError):
        raise RecordError("the record's text is not Unicode") from None
    return content


class Descriptions:
    """Finds the description that a record names, and remembers it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._known: dict[tuple[int, int], Description] = {}

    def of(self, stream_id: int, record: records.Record) -> Description:
        """Raises RecordError if it was lost or cannot be read."""
        key = (stream_id, record.description)
        if key not in self._known:
            stored = get_record(self._connection, *key)
            if stored is None or stored.kind != records.DESCRIPTION:
                raise RecordError("the record's description is lost")
            content = json_of(records.decode_record(stored.frame))
            try:
                self._known[key] = Description.model_validate(content)
            except ValidationError as error:
                key_path = ".".join(map(str, error.errors()[0]["loc"]))
                raise RecordError(f"the description's {key_path} cannot be read") from None
        return self._known[key]

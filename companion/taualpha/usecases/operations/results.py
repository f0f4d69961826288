"""Results as other programs read them: the same JSON from the API and on MQTT. Kept for good."""

import datetime
from collections import Counter
from typing import Literal, Self, get_args

from pydantic import AwareDatetime, BaseModel, Field

from taualpha.estimate import Estimate
from taualpha.settings.model import Settings
from taualpha.store.alerts import Alert
from taualpha.store.holes import HoleState
from taualpha.usecases.monitoring.assessment import Source
from taualpha.usecases.operations.collectors import CollectorState, CollectorStatus
from taualpha.usecases.operations.field import FieldStatus
from taualpha.usecases.operations.loggers import LoggerState, LoggerStatus


def local_time(time_s: int | None, settings: Settings) -> datetime.datetime | None:
    return None if time_s is None else datetime.datetime.fromtimestamp(time_s, settings.zone)


class CollectorResult(BaseModel):
    """Ratios and rates are fractions. What cannot be told is null."""

    name: str
    state: CollectorState
    reason: str
    simulated: bool
    last_reading: AwareDatetime | None = Field(
        description="The figures are as of this reading, or of a wash that was logged after it."
    )
    last_wash: AwareDatetime | None
    soiling_ratio: Estimate | None = Field(description="Soiled over clean, at normal incidence.")
    loss_is_at_least: bool = Field(description="No dust factor: the true ratio may be lower.")
    soiling_rate_per_day: Estimate | None = Field(description="Positive for a loss.")
    ageing_per_year: Estimate | None = Field(description="Positive for a loss.")
    ageing_past_limit: bool
    cleaning_due: bool | None
    next_cleaning: datetime.date | None
    wash_return: Estimate | None = Field(description="Of a wash today, net, in the site's money.")
    tau_alpha_n: Estimate | None
    b0: Estimate | None
    b0_is_lower_bound: bool
    fit_state: str = Field(description="The state of the cover that tau_alpha_n and b0 are of.")
    source: Source | None
    view: Literal["directional", "hemispherical"] | None
    band_nm: tuple[float, float] | None
    method: str

    @classmethod
    def of(cls, status: CollectorStatus, settings: Settings) -> Self:
        summary = status.summary
        own = {
            "name": status.name,
            "state": status.state,
            "reason": status.reason,
            "simulated": bool(settings.simulation),
            "last_reading": local_time(summary.last_reading_s, settings),
            "last_wash": local_time(summary.last_wash_s, settings),
            "cleaning_due": status.cleaning_due,
        }
        outdated = {"next_cleaning": None, "wash_return": None} if status.washed_since else {}
        return cls.model_validate(vars(summary) | own | outdated)


class ChannelResult(BaseModel):
    name: str
    role: str
    unit: str
    value: float | None = Field(description="As logged, at `values_time`; null in a gap.")


class LoggerResult(BaseModel):
    name: str
    state: LoggerState
    reason: str
    simulated: bool
    last_heard: AwareDatetime | None
    values_time: AwareDatetime | None
    channels: list[ChannelResult]
    faults: dict[str, str] = Field(description="The cause, by sensor.")
    records: dict[str, int] = Field(description="Stored, missing, refilling and lost.")
    status: dict[str, int | None] = Field(description="The logger's latest status record.")

    @classmethod
    def of(cls, status: LoggerStatus, settings: Settings) -> Self:
        health = status.health
        channels = [
            ChannelResult(
                name=c.channel.name, role=c.channel.role, unit=c.channel.unit, value=c.value
            )
            for c in (health.channels if health else ())
        ]
        holes = {state: status.holes.get(state, 0) for state in get_args(HoleState)}
        return cls(
            name=status.name,
            state=status.state,
            reason=status.reason,
            simulated=bool(settings.simulation) or status.is_simulated,
            last_heard=local_time(status.heard_s, settings),
            values_time=local_time(health.values_time_s if health else None, settings),
            channels=channels,
            faults=dict(status.faults),
            records={"stored": status.stored, **holes},
            status=health.status if health else {},
        )


class AlertResult(BaseModel):
    id: int
    kind: str
    subject: str = Field(description="A logger or a collector.")
    part: str = Field(description="The sensor, where there is one.")
    message: str
    raised: AwareDatetime
    cleared: AwareDatetime | None

    @classmethod
    def of(cls, alert: Alert, settings: Settings) -> Self:
        times = {
            "raised": local_time(alert.raised_s, settings),
            "cleared": local_time(alert.cleared_s, settings),
        }
        return cls.model_validate(vars(alert) | times)


class FieldResult(BaseModel):
    site: str | None
    time: AwareDatetime = Field(description="When this was written: a heartbeat.")
    simulated: bool
    collectors: dict[CollectorState, int] = Field(description="How many are in each state.")
    loggers: dict[LoggerState, int]
    open_alerts: int

    @classmethod
    def of(cls, field: FieldStatus, now_s: int) -> Self:
        settings = field.settings
        return cls(
            site=settings.site.name if settings.site else None,
            time=datetime.datetime.fromtimestamp(now_s, settings.zone),
            simulated=bool(settings.simulation),
            collectors=Counter(each.state for each in field.collectors),
            loggers=Counter(each.state for each in field.loggers),
            open_alerts=len(field.alerts),
        )

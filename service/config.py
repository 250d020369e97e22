"""The service's settings, read from COILPLAN_ environment variables."""

from datetime import timedelta
from pathlib import Path
from typing import Annotated

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from schemas.events import PlantName
from schemas.reading import BadInput, field_errors
from service.cpus import usable_cpus
from service.replanner import Pace

PREFIX = "COILPLAN_"

Seconds = Annotated[float, Field(gt=0, le=86_400)]
Days = Annotated[float, Field(gt=0, le=36_500)]
BrokerName = Annotated[str, Field(min_length=1, max_length=200)]


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    plant: PlantName = "default"
    settings: Path | None = None
    amqp_url: SecretStr = SecretStr("amqp://localhost:5672/")
    events_exchange: BrokerName = "coilplan.events"
    plans_exchange: BrokerName = "coilplan.plans"
    queue_prefix: BrokerName = "coilplan"
    outbound_max_length: Annotated[int, Field(ge=1, le=10**9)] = 1000
    database_url: SecretStr = SecretStr("sqlite:///coilplan.db")
    plan_retention_days: Days = 14
    event_retention_days: Days = 30
    http_host: str = "127.0.0.1"
    http_port: Annotated[int, Field(ge=0, le=65_535)] = 8080
    log_level: Annotated[str, Field(pattern="(?i)^(debug|info|warning|error)$")] = "info"
    solve_seconds: Seconds = Pace.solve_seconds
    repair_seconds: Seconds = Pace.repair_seconds
    coalesce_seconds: Annotated[float, Field(ge=0, le=3600)] = Pace.quiet_seconds
    replan_seconds: Seconds = Pace.replan_seconds
    min_saving_share: Annotated[float, Field(ge=0, le=1)] = Pace.min_saving_share
    look_ahead_days: Days | None = None
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 0
    workers: Annotated[int, Field(ge=1, le=256)] = Field(default_factory=usable_cpus)

    @property
    def look_ahead(self) -> timedelta | None:
        return None if self.look_ahead_days is None else timedelta(days=self.look_ahead_days)

    @property
    def pace(self) -> Pace:
        return Pace(
            solve_seconds=self.solve_seconds,
            repair_seconds=self.repair_seconds,
            quiet_seconds=self.coalesce_seconds,
            burst_seconds=max(Pace.burst_seconds, 5 * self.coalesce_seconds),
            replan_seconds=self.replan_seconds,
            min_saving_share=self.min_saving_share,
        )


def read_config() -> Config:
    try:
        return Config()
    except ValidationError as invalid:
        errors = [error.model_copy(update={"field": PREFIX + error.field.upper()}) for error in field_errors(invalid)]
        raise BadInput(*errors) from None

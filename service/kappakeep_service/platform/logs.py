"""The log: one JSON object a line on standard error, without secrets or users' data."""

import json
import logging
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from kappakeep_service.platform.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_STANDARD_ATTRIBUTES = {*vars(logging.makeLogRecord({})), "message", "asctime"}


def configure_logging() -> None:
    """Call it once in each process, and give uvicorn `log_config=None` and `access_log=False`.

    What this package's loggers are given in `extra` becomes fields of the line.
    """
    level = logging.getLevelNamesMapping()[Settings().log_level.upper()]
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    # Below a warning, libraries log statements, addresses and the arguments of jobs.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.getLogger("kappakeep_service").setLevel(level)
    logging.captureWarnings(True)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage().strip(),
        }
        if identifier := request_id.get():
            line["request_id"] = identifier
        if record.name.startswith("kappakeep_service"):
            line |= {name: value for name, value in vars(record).items() if name not in _STANDARD_ATTRIBUTES}
        if record.exc_info and record.exc_info[1]:
            line["exceptions"] = _chain(record.exc_info[1])
        return json.dumps(line, default=str)


def _chain(error: BaseException | None) -> list[dict[str, Any]]:
    """An exception and its causes, without their messages, which can quote the data."""
    chain: list[dict[str, Any]] = []
    while error is not None and len(chain) < 10:
        frames = traceback.walk_tb(error.__traceback__)
        stack = [f"{frame.f_globals.get('__name__')}:{line} {frame.f_code.co_name}" for frame, line in frames]
        chain.append({"type": f"{type(error).__module__}.{type(error).__qualname__}", "stack": stack})
        error = error.__cause__ or error.__context__
    return chain

"""Standard Webhooks 1.0.0 (standardwebhooks.com): secrets, signatures, and what each answer means."""

import base64
import hmac
import random
import secrets
import time
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime

from kappakeep_service.platform.outbound import Answer
from kappakeep_service.platform.webhooks.outbox import Outcome

BACK_OFF = (
    *(timedelta(seconds=each) for each in (5, 30)),
    *(timedelta(minutes=each) for each in (5, 30)),
    *(timedelta(hours=each) for each in (2, 5, 10, 14, 20, 24)),
)
"""The specification's example, with a step of 30 seconds added for a receiver that is only restarting."""

_PREFIX = "whsec_"
_OVERLOADED = (429, 502, 503, 504)
_LONGEST_PAUSE = timedelta(minutes=1)


def new_secret() -> str:
    return _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def headers(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    timestamp = str(int(time.time()))
    key = base64.b64decode(secret.removeprefix(_PREFIX))
    signature = hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def answered(answer: Answer, failures: int) -> Outcome:
    """`failures` counts those before this attempt."""
    status = answer.status
    if answer.ok:
        return Outcome(status, None)
    if status == 410:
        error = {"code": "gone", "detail": "The receiver answered 410, so the webhook is disabled."}
        return Outcome(status, error, disables=True)
    error = {"code": "refused", "detail": f"The receiver answered {status}."}
    if 300 <= status < 400:
        detail = f"The receiver answered {status}, and redirects are not followed. Use the final address."
        error = {"code": "redirected", "detail": detail}
    asked = _asked_to_wait(answer.headers.get("Retry-After", ""))
    pause = min(max(asked, BACK_OFF[0]), _LONGEST_PAUSE) if status in _OVERLOADED else timedelta()
    return Outcome(status, error, _next_wait(failures, asked), pause)


def unanswered(code: str, detail: str, failures: int) -> Outcome:
    return Outcome(None, {"code": code, "detail": detail}, _next_wait(failures, timedelta()))


def _next_wait(failures: int, at_least: timedelta) -> timedelta | None:
    """The jitter keeps deliveries that failed together from coming back together."""
    return max(BACK_OFF[failures] * random.uniform(1, 1.1), at_least) if failures < len(BACK_OFF) else None


def _asked_to_wait(retry_after: str) -> timedelta:
    """It is seconds or a date (RFC 9110, 10.2.3). No receiver can put a delivery off for ever."""
    try:
        if retry_after.isdecimal():
            seconds = float(retry_after)
        else:
            date = parsedate_to_datetime(retry_after)
            seconds = (date.replace(tzinfo=date.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        seconds = 0
    return timedelta(seconds=min(max(seconds, 0), BACK_OFF[-1].total_seconds()))

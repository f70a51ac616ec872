"""Telling people that a run failed or a gate was breached."""

import logging
import os
import time

import httpx

ATTEMPTS = 3
log = logging.getLogger(__name__)


def notify(event: str, text: str, **details: object) -> bool:
    """POST to `$PDGATE_WEBHOOK_URL`, if set, and say whether it arrived.

    Such an address is a secret, so no message repeats it.
    """
    url = os.environ.get("PDGATE_WEBHOOK_URL")
    if not url:
        return False
    logging.getLogger("httpx").setLevel(logging.WARNING)
    for attempt in range(ATTEMPTS):
        time.sleep(attempt)
        try:
            response = httpx.post(url, json={"event": event, "text": text, **details}, timeout=10)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause = type(error).__name__
            continue
        if response.is_success:
            return True
        cause = f"status {response.status_code}"
    log.warning("The webhook in PDGATE_WEBHOOK_URL was not delivered (%s).", cause)
    return False

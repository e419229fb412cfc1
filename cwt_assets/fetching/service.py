"""The RMIS web service: every record that matches a query, or an error."""

import os
import re
from time import sleep
from typing import Any
from urllib.parse import urlsplit

import requests

from cwt_assets.errors import CwtError
from cwt_assets.settings.automation import THIS_MACHINE

KEY_VARIABLE = "RMIS_API_KEY"
PAGE_SIZE = 1000
# Seconds before each further try, and the longest wait that the service may ask for.
PAUSES: tuple[float, ...] = (1, 2, 4, 8, 16)
LONGEST_PAUSE = 120
TIMEOUT = (15, 120)

# Text throughout, as in a file. A blank is "".
Record = dict[str, str]


class _PassingError(Exception):
    """A fault that another try may not meet."""

    def __init__(self, reason: str, retry_after: str = "") -> None:
        super().__init__(reason)
        self.pause = min(int(retry_after), LONGEST_PAUSE) if retry_after.isdecimal() else 0


class Service(requests.Session):
    """The key travels in a header, to `url` alone, and is struck from whatever comes back."""

    def __init__(self, url: str) -> None:
        super().__init__()
        self._url, self._key = url, os.environ.get(KEY_VARIABLE, "").strip()
        if not re.fullmatch(r"[!-~]+", self._key):
            raise CwtError(
                f"Set the environment variable {KEY_VARIABLE} to your RMIS key, and nothing else. "
                "The Regional Mark Processing Center issues keys."
            )
        self.headers["xapikey"] = self._key
        self.trust_env = urlsplit(url).hostname not in THIS_MACHINE

    def records(self, table: str, **filters: object) -> list[Record]:
        """Equality filters only: how the service takes any other is not known."""
        wanted = {name: str(value) for name, value in filters.items()}
        found: dict[str, Record] = {}
        pauses, page, expected = list(PAUSES), 1, 0
        while True:
            try:
                total, records = self._page(table, wanted, page)
                found = (found if page > 1 else {}) | {r.pop("id"): r for r in records}
                expected = total if page == 1 else expected
                if len(found) == total == expected:
                    return list(found.values())
                if records and len(found) < total == expected and page < total:
                    page += 1
                    continue
                page = 1  # The records moved between pages.
                raise _PassingError(f"it counts {total:,} records but sent {len(found):,}")
            except _PassingError as fault:
                if not pauses:
                    raise self._error(table, wanted, f"{fault}. Try again later") from None
                sleep(max(pauses.pop(0), fault.pause))

    def _page(self, table: str, wanted: Record, page: int) -> tuple[int, list[Record]]:
        query = wanted | {"page": str(page), "perpage": str(PAGE_SIZE)}
        try:
            # A redirect would take the key along to another host.
            reply = self.get(
                f"{self._url}/{table}", params=query, timeout=TIMEOUT, allow_redirects=False
            )
        except requests.RequestException as error:
            raise _PassingError(f"the connection failed ({type(error).__name__})") from None
        status = reply.status_code
        if status in (401, 403):
            raise self._error(table, wanted, f"it refused the key. Check {KEY_VARIABLE}")
        if status != 200:
            text = " ".join(reply.text.replace(self._key, "***").split())[:200]
            reason = f"it answered {status} {text}".strip()
            if status in (408, 429) or status >= 500:
                raise _PassingError(reason, reply.headers.get("Retry-After", ""))
            raise self._error(table, wanted, f"{reason}. Check [rmis] in cwt.toml")
        try:
            body = reply.json(parse_float=str)
            total = int(body["totalCount"])
            records = [_as_text(record) for record in (body["records"] if total else ())]
        except (ValueError, KeyError, TypeError, AttributeError):
            raise _PassingError("its reply is not a page of records") from None
        for name, value in wanted.items():
            if any(r.get(name, "").strip().upper() != value.strip().upper() for r in records):
                raise self._error(table, wanted, f"it sent records of another {name}")
        return total, records

    def _error(self, table: str, wanted: Record, reason: str) -> CwtError:
        asked = ", ".join([f"/{table}", *(f"{name} {value}" for name, value in wanted.items())])
        return CwtError(f"RMIS ({self._url}) was asked for {asked}, and {reason}.")


def _as_text(record: dict[str, Any]) -> Record:
    text = {name: "" if value is None else str(value) for name, value in record.items()}
    return text | {"id": str(record["id"])}

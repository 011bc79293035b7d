"""Ask a server, with a deadline and retries."""

import json
import re
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from time import monotonic, sleep
from typing import Any, NamedTuple

import requests
from urllib3 import Retry
from urllib3.exceptions import HTTPError, MaxRetryError, SSLError

from srrm import __version__
from srrm.io import _limits
from srrm.io._errors import InputError
from srrm.io._exports._prometheus_answer import said
from srrm.io._prometheus._address import TOKEN, Address

BACKOFF_SECONDS = 0.5  # retries wait 0, 2, 4, 8, ... times this
_LONGEST_WAIT = 60.0
_BUSY = (429, *(status for status in range(500, 600) if status != 501))
_LONGEST_GET = 1500  # characters of a query; beyond them a proxy may refuse the address
_ERROR_BYTES = 65_536
_LOGIN = f"set {TOKEN} to a valid token, or put user:password@ in the address"
_FIXES = {401: _LOGIN, 403: _LOGIN, 404: "check the address, and its path prefix if it has one"}


class _Reply(NamedTuple):
    status: int
    body: bytes
    retry_after: str


class Server:
    """Raises ConnectionError where a later try may work, and InputError where none will."""

    def __init__(self, url: str, timeout: float, retries: int) -> None:
        self.address = Address(url)
        if not (isinstance(timeout, int | float) and 0 < timeout <= 86_400):
            raise InputError("A timeout is in seconds, above 0 and up to a day", ("timeout", 60))
        if not (isinstance(retries, int) and retries >= 0):
            raise InputError("Retries are a whole number, 0 or more", ("retries", 4))
        self._timeout, self._retries = timeout, retries

    def ask(self, parameters: dict[str, str]) -> bytes:
        """Return the body of the answer to a range query."""
        # Applied here, not by an adapter, which would not retry an answer that breaks off.
        retry = Retry(
            self._retries,
            status_forcelist=_BUSY,
            backoff_factor=BACKOFF_SECONDS,
            backoff_max=_LONGEST_WAIT,
        )
        n_timeouts = 0
        while True:
            pause = 0.0
            try:
                reply = self._within_deadline(parameters)
            except (TimeoutError, requests.Timeout):
                n_timeouts += 1
                trouble = f"no whole answer came in {self._timeout:g} s; raise the timeout"
            except (requests.exceptions.SSLError, SSLError) as error:
                fix = "check http against https, or name your authority in REQUESTS_CA_BUNDLE"
                raise InputError(f"TLS failed ({self._reason(error)}); {fix}") from None
            except InputError:
                raise
            except (requests.TooManyRedirects, ValueError) as error:
                raise InputError(f"the address leads nowhere ({self._reason(error)})") from None
            except (OSError, HTTPError) as error:
                trouble = f"the connection failed ({self._reason(error)}); check the address"
            else:
                if reply.status == 200:
                    return self.address.hide_token(reply.body)
                trouble = self._refusal(reply)
                if not retry.is_retry("GET", reply.status):
                    raise InputError(trouble)
                with suppress(HTTPError, ValueError, OverflowError):
                    pause = min(retry.parse_retry_after(reply.retry_after), _LONGEST_WAIT)
            with suppress(MaxRetryError):
                if n_timeouts < 2:  # a query that is too heavy would only load the server again
                    retry = retry.increment()
                    sleep(max(pause, retry.get_backoff_time()))
                    continue
            tries = f"after {len(retry.history) + 1} tries, " if retry.history else ""
            raise ConnectionError(f"{self.address.shown}: {tries}{trouble}.")

    def _within_deadline(self, parameters: dict[str, str]) -> _Reply:
        """Wait for a thread: a socket's own timeout starts anew with each byte that drips in."""
        future: Future[_Reply] = Future()

        def work() -> None:
            try:
                future.set_result(self._request(parameters))
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=work, daemon=True).start()
        if not wait([future], self._timeout).done:
            raise TimeoutError
        return future.result()

    def _request(self, parameters: dict[str, str]) -> _Reply:
        deadline = monotonic() + self._timeout
        fields = [*self.address.parameters, *parameters.items()]
        long = len(parameters["query"]) > _LONGEST_GET
        with requests.Session() as session:
            session.max_redirects = 5
            response = session.request(
                "POST" if long else "GET",
                f"{self.address.shown}/api/v1/query_range",
                params=None if long else fields,
                data=fields if long else None,
                headers={"Accept": "application/json", "User-Agent": f"srrm/{__version__}"},
                # requests drops the header on a redirect to another host or port, or to http.
                auth=self._sign if self.address.authorization else None,
                hooks={"response": _skip_redirects_body},
                timeout=self._timeout + 1,
                stream=True,
            )
            with response:
                body = _body(response, deadline)
        return _Reply(response.status_code, body, response.headers.get("Retry-After", ""))

    def _sign(self, request: Any) -> Any:
        request.headers["Authorization"] = self.address.authorization
        return request

    def _refusal(self, reply: _Reply) -> str:
        text = reply.body.decode(errors="replace")
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            text = str(json.loads(text)["error"])
        text = self.address.hide(text)
        if text.lstrip().startswith("<"):
            text = re.sub(r"<[^<>]*>", " ", text)
        fix = f"; {_FIXES[reply.status]}" if reply.status in _FIXES else ""
        return f"the server answered {reply.status} ({said(text) or 'with no text'}){fix}"

    def _reason(self, error: BaseException) -> str:
        """Return the innermost cause. The outer ones quote the whole address."""
        while (inner := error.__cause__ or error.__context__) is not None:
            error = inner
        return said(self.address.hide(getattr(error, "strerror", None) or str(error)))


def _skip_redirects_body(response: requests.Response, **_: Any) -> None:
    if response.is_redirect:  # or requests would read it, however long it is
        response.close()


def _body(response: requests.Response, deadline: float) -> bytes:
    def check(size: int) -> None:
        if size > _limits.XML_BYTES:
            raise InputError(
                f"an answer has more than the limit of {_limits.XML_BYTES:,} bytes; "
                "query fewer series"
            )

    if re.fullmatch("[0-9]{1,30}", declared := response.headers.get("Content-Length", "")):
        check(int(declared))
    body = bytearray()
    while chunk := response.raw.read1(1 << 16, decode_content=True):
        body += chunk
        check(len(body))
        if monotonic() > deadline:
            raise TimeoutError
        if response.status_code != 200 and len(body) > _ERROR_BYTES:
            break
    return bytes(body)

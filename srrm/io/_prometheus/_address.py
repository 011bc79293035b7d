"""A server's address, and the secrets that go with it. No message shows one."""

import base64
import os
import re
from urllib.parse import parse_qsl, unquote, urlsplit

from srrm.io._errors import InputError

TOKEN = "SRRM_PROMETHEUS_TOKEN"
_PASTED = re.compile(r"(/api/v1(/query(_range)?)?|/graph)?/*$")
_OURS = ("query", "start", "end", "step", "time")
_HIDDEN = "***"


class Address:
    """``shown`` is the address without its login and parameters, and is safe to print."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url.strip())
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except (ValueError, AttributeError):
            valid = False
        # With a / or # in it, a password would pass for a part of the host or the path.
        if not valid or "@" in parts.path + parts.query + parts.fragment:
            raise InputError(
                "The server's address is not like http://localhost:9090; in a password, write "
                "characters such as / ? # as %2F %3F %23"
            )
        host = parts.netloc.rpartition("@")[2]
        self.shown = f"{parts.scheme}://{host}{_PASTED.sub('', parts.path, count=1)}"
        self.parameters = [pair for pair in parse_qsl(parts.query) if pair[0] not in _OURS]
        self.authorization: str | None = None
        token = os.environ.get(TOKEN, "").strip().removeprefix("Bearer ")
        password = unquote(parts.password or "")
        if parts.username is not None:
            login = f"{unquote(parts.username)}:{password}".encode(errors="replace")
            token = base64.b64encode(login).decode()
            self.authorization = f"Basic {token}"
        elif token:
            if not re.fullmatch("[ -~]+", token):
                raise InputError(f"{TOKEN} is not one line of ASCII; set it to the token alone")
            self.authorization = f"Bearer {token}"
        secrets = [secret for secret in (token, password) if secret]
        self._secrets = re.compile("|".join(map(_spellings, secrets)) or "(?!)")
        # A short token may be in the data by chance, where hiding it would change a name.
        distinct = len(token) >= 8 and not token.isdigit()
        self._token = re.compile(_spellings(token).encode()) if distinct else None

    def hide(self, text: str) -> str:
        """Take the secrets out of a message."""
        return self._secrets.sub(_HIDDEN, text)

    def hide_token(self, body: bytes) -> bytes:
        """Take the token out of an answer, before a message can quote a piece of it."""
        return body if self._token is None else self._token.sub(_HIDDEN.encode(), body)


def _spellings(secret: str) -> str:
    """Match a text as it is, and as JSON, an address or HTML escapes it."""

    def one(character: str) -> str:
        if character.isascii() and character.isalnum():
            return character
        percent = "".join(f"%{byte:02x}" for byte in character.encode(errors="replace"))
        escapes = rf"(?i:\\u{ord(character):04x}|{percent})|&#?\w{{2,6}};"
        return rf"(?:{escapes}|\\?{re.escape(character)})"

    return "".join(map(one, secret))

"""Ray's Jobs API over HTTP, with each way of failing put in one line.

Ray's own client is not used: it waits for ever on a silent address, lets an environment variable override
the address it is given, and needs all of Ray imported.
"""

import os
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import requests

from robust_design.errors import InputError, RobustDesignError
from robust_design_cluster.urls import http_url, without_password

DEFAULT_PORT = 8265
DEFAULT_ADDRESS = f"http://127.0.0.1:{DEFAULT_PORT}"
GREETING_SECONDS = 5
REPLY_SECONDS = 120
LOOK_SECONDS = 15
CONNECT_SECONDS = 3
_MOST_NODES = 10_000
"""The most that Ray will list. Unless it is told, it lists a hundred."""
_MOST_LOST_NODES = 100

_WHERE_TOKENS_GO = "Put the cluster's token in RAY_AUTH_TOKEN, or its file's path in RAY_AUTH_TOKEN_PATH."


class UnreachableError(RobustDesignError):
    """No answer, or none yet. Trying again may help."""


class JobsApi:
    """A cluster's Jobs server. Making one checks that it answers and accepts the token."""

    def __init__(self, address: str | None = None) -> None:
        self._url = _server_url(address)
        self.address = without_password(self._url)
        self._token, self._token_source = _find_token()
        reply = self._request("GET", "version", timeout=GREETING_SECONDS)
        if not reply.ok or "ray_version" not in reply.text:
            raise RobustDesignError(
                f"{self.address} is not a Ray Jobs server (HTTP {reply.status_code}). "
                f"Give the address of Ray's dashboard, usually on port {DEFAULT_PORT}."
            )

    def upload(self, name: str, package: bytes) -> str:
        """Store a zip file on the cluster, and return its URI."""
        self._checked(self._request("PUT", f"packages/gcs/{name}", data=package))
        return f"gcs://{name}"

    def submit(self, request: dict[str, Any]) -> None:
        self._checked(self._request("POST", "jobs/", json=request))

    def all_details(self) -> list[dict[str, Any]]:
        return self._checked(self._request("GET", "jobs/", timeout=LOOK_SECONDS)).json()

    def details(self, job: str) -> dict[str, Any]:
        return self._about("GET", job)

    def log(self, job: str) -> str:
        return self._about("GET", job, "/logs")["logs"]

    def log_file(self, node: str, path: str) -> bytes:
        """Any file among a node's logs, whole."""
        return self._checked(
            self._request("GET", "v0/logs/file", params={"node_id": node, "filename": path, "lines": -1})
        ).content

    def nodes(self) -> list[dict[str, Any]]:
        """All that are alive, then some that were lost. A cluster that scales up and down has many of those."""
        return self._nodes("ALIVE", _MOST_NODES) + self._nodes("DEAD", _MOST_LOST_NODES)

    def head(self) -> dict[str, Any]:
        for node in self._nodes("ALIVE", _MOST_NODES):
            if node.get("is_head_node"):
                return node
        raise UnreachableError(f"The head of the cluster at {self.address} is still starting.")

    def forget(self, job: str) -> None:
        """Ray's record of a job that has ended."""
        self._checked(self._request("DELETE", f"jobs/{quote(job, safe='')}"))

    def stop(self, job: str) -> bool:
        """False if Ray found nothing to stop."""
        return bool(self._about("POST", job, "/stop")["stopped"])

    def _nodes(self, state: str, limit: int) -> list[dict[str, Any]]:
        wanted = {"limit": limit, "filter_keys": "state", "filter_predicates": "=", "filter_values": state}
        reply = self._request("GET", "v0/nodes", timeout=LOOK_SECONDS, params=wanted)
        return self._checked(reply).json()["data"]["result"]["result"]

    def _about(self, method: str, job: str, action: str = "") -> dict[str, Any]:
        reply = self._request(method, f"jobs/{quote(job, safe='')}{action}")
        if reply.status_code == 404:
            raise UnreachableError(f"The cluster at {self.address} no longer knows {job}. Has its head restarted?")
        return self._checked(reply).json()

    def _request(self, method: str, path: str, timeout: int = REPLY_SECONDS, **body: Any) -> requests.Response:
        # The first also bounds each wait while a package is sent.
        patience = (timeout if "data" in body else min(timeout, CONNECT_SECONDS), timeout)
        try:
            reply = requests.request(method, f"{self._url}/api/{path}", auth=self._authorize, timeout=patience, **body)
        except requests.exceptions.SSLError:
            raise RobustDesignError(
                f"Cannot make a trusted HTTPS connection to {self.address}. "
                "Check the scheme, or name the cluster's certificate in REQUESTS_CA_BUNDLE."
            ) from None
        except requests.RequestException:
            raise UnreachableError(
                f"Cannot reach a Ray Jobs server at {self.address}. Check that the cluster is up, "
                f"and that --address names its dashboard, usually on port {DEFAULT_PORT}."
            ) from None
        if reply.status_code in (401, 403):
            raise RobustDesignError(self._refusal(reply.status_code))
        return reply

    def _authorize(self, request: requests.PreparedRequest) -> requests.PreparedRequest:
        if self._token:
            request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def _refusal(self, status: int) -> str:
        if not self._token:
            return f"The cluster at {self.address} needs a token, and {self._token_source}. {_WHERE_TOKENS_GO}"
        if status == 401:
            return (
                f"The cluster at {self.address} takes no token, and got the one in {self._token_source}. "
                "If it runs without authentication, set RAY_AUTH_MODE=disabled."
            )
        return f"The cluster at {self.address} refused the token in {self._token_source}. {_WHERE_TOKENS_GO}"

    def _checked(self, reply: requests.Response) -> requests.Response:
        if reply.status_code == 413:
            raise InputError(f"The upload is too large for {self.address}, or for a proxy in front of it.")
        if not reply.ok:
            # Ray answers with a whole traceback, whose last line is the cause.
            cause = reply.text.strip().rpartition("\n")[2][:300]
            # A head that is starting or stopping answers so, and so does a proxy in front of one that is down.
            fault = UnreachableError if reply.status_code >= 500 else RobustDesignError
            raise fault(f"The cluster at {self.address} answered HTTP {reply.status_code}: {cause}")
        return reply


def _server_url(address: str | None) -> str:
    ray_address = os.environ.get("RAY_ADDRESS", "")
    text = (
        address
        or os.environ.get("RAY_API_SERVER_ADDRESS")
        or (ray_address if ray_address.startswith(("http://", "https://")) else DEFAULT_ADDRESS)
    )
    url = http_url(text, "--address", example=DEFAULT_ADDRESS)
    parts = urlsplit(url)
    return f"{url}:{DEFAULT_PORT}" if "://" not in text and not parts.port and not parts.path else url


def _find_token() -> tuple[str | None, str]:
    """The token and where it is from, by Ray's own order of places; or None and why there is none."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return None, "RAY_AUTH_MODE is disabled here"
    token, source = os.environ.get("RAY_AUTH_TOKEN", "").strip(), "RAY_AUTH_TOKEN"
    if not token:
        named = os.environ.get("RAY_AUTH_TOKEN_PATH")
        source = named or os.path.expanduser("~/.ray/auth_token")
        try:
            token = Path(source).read_text("utf-8-sig", errors="replace").strip()
        except OSError as error:
            if named:
                raise InputError(f"Cannot read RAY_AUTH_TOKEN_PATH, {named}: {error.strerror}.") from None
    if not (token.isascii() and token.isprintable()):
        raise InputError(f"The token in {source} is not one line of plain ASCII text. {_WHERE_TOKENS_GO}")
    return (token, source) if token else (None, "none was found")

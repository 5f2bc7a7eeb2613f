"""A cluster's address, tried before Ray gets it: Ray itself would retry for minutes."""

import socket
from urllib.parse import urlsplit

from robust_design.errors import InputError, RobustDesignError

CONNECT_SECONDS = 3.0


def check_reachable(address: str) -> None:
    if address == "auto":
        return
    if address.startswith(("http://", "https://")):
        raise InputError(
            f"{address} is the address of Ray's Jobs API, which `robust-design submit` takes. To run from "
            "a node of the cluster, give its head as HOST:6379; to run here, use --grid inline."
        )
    try:
        parts = urlsplit(address if address.startswith("ray://") else f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host, port = None, None
    if not host or not port:
        raise InputError(f"The address is {address!r}. Give the cluster's head as HOST:PORT, often port 6379.")
    try:
        socket.create_connection((host, port), CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        raise RobustDesignError(
            f"Cannot reach the Ray cluster at {address}: {getattr(error, 'strerror', None) or error}. "
            "Check the address (--address or RAY_ADDRESS), or run here with --grid inline."
        ) from None

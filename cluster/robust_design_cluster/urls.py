"""The addresses of HTTP services, as users type them."""

from urllib.parse import urlsplit

from robust_design.errors import InputError


def http_url(text: str, option: str, example: str) -> str:
    """`text` with a scheme and no slash at the end."""
    url = (text if "://" in text else f"http://{text}").strip().rstrip("/")
    try:
        parts = urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound:
        raise InputError(f"{option} is {without_password(text)!r}. Give an HTTP address such as {example}.")
    return url


def without_password(url: str) -> str:
    scheme, separator, rest = url.rpartition("://")
    return scheme + separator + rest.rpartition("@")[2]

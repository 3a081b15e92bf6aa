"""Who gets in, and as which owner."""

from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection

from ..errors import ForbiddenError, UnauthenticatedError
from ..storage import keys
from ..storage.backend import Backend

# For browsers. Whoever sets it should make it HttpOnly and SameSite=Strict.
KEY_COOKIE = "scuc_key"


def identify(backend: Backend, request: HTTPConnection) -> str | None:
    """The caller's owner, or None if it needs a valid key. Raises if it may not call at all."""
    if key := _key_in_headers(request):
        # No foreign page can make a browser add such a header.
        return keys.owner_of(backend.database, key)
    _check_origin(backend, request)
    if keys.keys_are_set_up(backend.database):
        cookie = request.cookies.get(KEY_COOKIE)
        return keys.owner_of(backend.database, cookie) if cookie else None
    _check_keyless(backend, request)
    return keys.LOCAL_OWNER


def key_id(backend: Backend, request: HTTPConnection) -> str | None:
    """Of the key with which an identified caller got in."""
    key = _key_in_headers(request) or request.cookies.get(KEY_COOKIE)
    return keys.id_of(backend.database, key) if key else None


def unauthenticated() -> UnauthenticatedError:
    return UnauthenticatedError(
        "The API key is missing, unknown or revoked. Send one as `Authorization: Bearer KEY`."
    )


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def _key_in_headers(request: HTTPConnection) -> str:
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else request.headers.get("x-api-key", "")


def _check_origin(backend: Backend, request: HTTPConnection) -> None:
    """A browser sends its cookie, and reaches loopback, for any page that asks it to."""
    origin = request.headers.get("origin")
    if origin is None or origin.partition("://")[2] == request.headers.get("host"):
        return
    # Behind a proxy that rewrites Host, the page's own name is one of those allowed.
    if origin.partition("://")[2].lower() not in backend.settings.allowed_hosts:
        raise ForbiddenError("The Origin header names another site than this service.")


def _check_keyless(backend: Backend, request: HTTPConnection) -> None:
    settings = backend.settings
    if not (settings.allow_anonymous or (request.client and is_loopback(request.client.host))):
        raise ForbiddenError("No API key is set up, so only this machine is served.")
    # A foreign page can point a name of its own at this address, but it cannot fake Host.
    authority = request.headers.get("host", "").lower()
    host = _host_name(authority)
    by_address = settings.allow_anonymous and _address(host)
    if not (is_loopback(host) or by_address or {host, authority} & set(settings.allowed_hosts)):
        raise ForbiddenError(
            "No API key is set up, so the Host header must be loopback or in SCUC_ALLOWED_HOSTS."
        )


def _host_name(authority: str) -> str:
    with suppress(ValueError):
        if "@" not in authority:
            return urlsplit(f"//{authority}").hostname or ""
    return ""


def _address(host: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(host)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address

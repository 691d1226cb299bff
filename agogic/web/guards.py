"""An application that only its own pages can use, and whose pages can load nothing from outside."""

import ipaddress
import socket
from urllib.parse import urlsplit

from flask import Blueprint, Flask, Response, abort, jsonify, request
from werkzeug.exceptions import HTTPException

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guarded_app(module: str, max_request_bytes: int, host: str | None = None) -> Flask:
    """It serves `static/index.html` from beside `module` as its page, and the common assets at /shared.

    With a `host`, other devices may address it too. With none, only loopback names are its own.
    """
    app = Flask(module)
    app.config["MAX_CONTENT_LENGTH"] = max_request_bytes
    app.before_request(lambda: _refuse_other_sites(host))
    app.after_request(_add_headers)
    app.register_error_handler(HTTPException, lambda error: (jsonify(error=error.description), error.code))
    app.register_blueprint(Blueprint("shared", __name__, static_folder="static", static_url_path="/shared"))
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))
    return app


def _refuse_other_sites(host: str | None) -> None:
    if not _is_own_host(request.host, host):
        abort(403, "Open the address that Agogic printed.")
    if request.endpoint == "page" and request.headers.get("Sec-Fetch-Mode") == "navigate":
        return  # a link to the page may be anywhere
    other_site = request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    if other_site or (request.origin is not None and request.origin.partition("://")[2] != request.host):
        abort(403, "Requests from other sites are refused.")


def _is_own_host(asked: str, host: str | None) -> bool:
    """Another site can point its own name at this machine, but cannot be the origin of a bare address."""
    machine = socket.gethostname().lower()
    own_names = {"localhost"} if host is None else {"localhost", host.lower(), machine, f"{machine}.local"}
    try:
        name = urlsplit(f"//{asked}").hostname or ""
        return name in own_names or ipaddress.ip_address(name).is_loopback or host is not None
    except ValueError:
        return False


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response

"""Serving an application until Ctrl-C."""

import ipaddress
import logging
import socket
import threading
import webbrowser
from contextlib import suppress
from typing import Any

import waitress
from flask import Flask
from waitress.wasyncore import close_all

from agogic.models.errors import AgogicError
from agogic.models.files import describe
from agogic.models.progress import notices

MAX_MINUTES = 60 * 24 * 30
_THREADS = 8


def bind(host: str, port: int | None, usual_port: int) -> socket.socket:
    """With no port given: the usual one, where open pages find a restarted server, or else any free one."""
    if port is not None and port not in range(2**16):
        raise AgogicError(f"the port must be from 0 to 65535, not {port}")
    if not host:
        raise AgogicError("the host is empty; give 0.0.0.0 to let other devices join")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError, TypeError):
            return socket.create_server((host, usual_port), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except OSError as error:
        cause = describe(error).partition(" (while")[0]
        raise AgogicError(f"cannot listen on {host}, port {port or usual_port}: {cause}") from error
    except TypeError as error:
        raise AgogicError(f"{host!r} is not a host name or address") from error


def serve(app: Flask, listening: socket.socket, open_browser: bool, minutes: float | None, name: str) -> None:
    """`name` is what notices call it."""
    channels: dict[int, Any] = {}
    server = waitress.create_server(
        app,
        channels,
        sockets=[listening],
        threads=_THREADS,
        max_request_body_size=app.config["MAX_CONTENT_LENGTH"] + 1,
    )
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a page asks for all its sounds at once
    host, port = listening.getsockname()[:2]
    address = ipaddress.ip_address(host)
    here = "localhost" if address.is_unspecified else f"[{host}]" if address.version == 6 else host
    url = f"http://{here}:{port}/"
    if not address.is_loopback:
        notices.warning(f"anyone who can reach this machine on port {port} can open the {name}")
    if open_browser:  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    # The server's own thread must close its channels; it returns when none is left.
    timer = threading.Timer(60 * (minutes or 0), server.trigger.pull_trigger, [lambda: close_all(channels)])
    try:
        if minutes is not None:
            timer.start()
        notices.info(f"the {name} is at {url} (Ctrl-C ends it)")
        server.run()  # returns on Ctrl-C
    finally:
        timer.cancel()
        server.task_dispatcher.shutdown()
        server.close()

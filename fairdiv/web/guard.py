"""Keeping the page to the browser that was given its address."""

import secrets

from flask import Flask, Response, abort, redirect, request
from werkzeug.wrappers import Response as Reply

from fairdiv.pipeline.processes.servers import HOST

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def guard(app: Flask, port: int, token: str) -> None:
    """Refuse, before its body is read, a request without the token or from another site."""
    host = f"{HOST}:{port}"
    cookie = f"fairdiv-{port}"  # Cookies take no notice of ports.

    @app.before_request
    def admit() -> Reply | None:
        origin = request.headers.get("Origin")
        # Browsers name the origin of every POST.
        is_own = origin == f"http://{host}" or (origin is None and request.method != "POST")
        if request.headers.get("Host") != host or not is_own:
            abort(403, f"This page answers only at {host}, and only to itself.")
        given = request.args.get("token") or request.cookies.get(cookie, "")
        if not secrets.compare_digest(given.encode(), token.encode()):
            abort(403, "Open the whole address that fairdiv web printed, with its token.")
        if "token" not in request.args:
            return None
        reply = redirect("/")  # So that the token is not left on the screen, or on a printout.
        reply.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return reply

    @app.after_request
    def restrict(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

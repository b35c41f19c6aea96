"""Keeping the page to the browser that was given its address."""

import secrets

from flask import Flask, Response, abort, redirect, request
from markupsafe import Markup
from werkzeug.middleware.dispatcher import DispatcherMiddleware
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
_ONWARD = Markup(
    '<!doctype html><html lang="en"><title>fairdiv</title><link rel="icon" href="data:,">'
    '<meta http-equiv="refresh" content="0; url={0}"><a href="{0}">Open fairdiv</a></html>'
)


def guard(app: Flask, port: int, token: str) -> None:
    """Refuse, before its body is read, a request without the token or from another site."""
    host = f"{HOST}:{port}"
    # Cookies take no notice of ports, so this one is kept to a path that no other server knows.
    cookie, root = f"fairdiv-{port}", f"/{secrets.token_hex(12)}"
    app.wsgi_app = DispatcherMiddleware(app.wsgi_app, {root: app.wsgi_app})  # type: ignore[method-assign]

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
        # A program has a jar of its own, and may know the routes from their root.
        path = root if request.user_agent.string.startswith("Mozilla/") else ""
        # Move on, so that the token is not left on the screen, or on a printout.
        reply = redirect(onward := path + request.path)
        if request.headers.get("Sec-Fetch-Site") == "cross-site":
            # A redirect would still count as the other site's, and so come without the cookie.
            reply = Reply(_ONWARD.format(onward), mimetype="text/html")
        reply.set_cookie(cookie, token, path=path or "/", httponly=True, samesite="Strict")
        return reply

    @app.after_request
    def restrict(response: Response) -> Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        return response

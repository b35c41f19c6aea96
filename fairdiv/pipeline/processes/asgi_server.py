"""Serving an application on the socket that is this process's standard input, or else on a port.

``python -m fairdiv.pipeline.processes.asgi_server MODULE:FACTORY ALIAS HOST PORT`` serves what lies
under ``/api`` under the path ``ALIAS`` too.
"""

import gc
import os
import socket
import sys
from typing import Any

import uvicorn
from uvicorn.importer import import_from_string

from fairdiv.machine.system import PASSES_SOCKETS
from fairdiv.pipeline.processes.variables import LAZY_COLLECTION


def _serve(factory: str, alias: str, host: str, port: str) -> None:
    gc.set_threshold(LAZY_COLLECTION)
    application = import_from_string(factory)()

    async def with_alias(scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope.get("path", "").startswith(f"{alias}/"):
            scope["path"] = "/api" + scope["path"].removeprefix(alias)
        await application(scope, receive, send)

    settings = uvicorn.Config(
        with_alias, host, int(port), log_level="warning", timeout_graceful_shutdown=2
    )
    uvicorn.Server(settings).run([socket.socket(fileno=os.dup(0))] if PASSES_SOCKETS else None)


if __name__ == "__main__":
    _serve(*sys.argv[1:])

"""Serving the page for the length of a block, and deleting the uploads after it."""

import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from werkzeug.serving import make_server

from fairdiv.pipeline.processes import calls
from fairdiv.pipeline.processes.servers import HOST
from fairdiv.web.guard import guard
from fairdiv.web.jobs import MODULES


@contextmanager
def serving(workspace: Path) -> Iterator[str]:
    """Give the page's address, with its token. Audits go to ``workspace``, or beside it."""
    calls.preload(MODULES)  # It imports there what the next lines import here.
    from fairdiv.web.pages import create_app
    from fairdiv.web.session import Session

    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    with (
        TemporaryDirectory(prefix="fairdiv-web-") as uploads,
        closing(Session(Path(uploads), workspace.resolve())) as session,
    ):
        app, token = create_app(session), secrets.token_urlsafe(24)
        server = make_server(HOST, 0, app, threaded=True)
        guard(app, server.port, token)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://{HOST}:{server.port}/?token={token}"
        finally:
            server.shutdown()

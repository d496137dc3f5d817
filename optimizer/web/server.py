"""The server: on loopback alone, for whoever has its address, and for no other site's page."""

import hmac
import secrets
import socket
import threading
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from werkzeug.serving import WSGIRequestHandler, make_server
from werkzeug.wrappers import Response

from optimizer.language import tr
from optimizer.network.errors import InputError
from optimizer.web.app import make_app
from optimizer.web.workspace import Workspace

if TYPE_CHECKING:
    from _typeshed.wsgi import StartResponse, WSGIEnvironment

LOOPBACK = "127.0.0.1"
REFUSAL = "403. Use the address that protopt serve printed."


class QuietHandler(WSGIRequestHandler):
    def log(self, *_: Any, **__: Any) -> None:
        """Every address holds the token."""


class Server:
    """The token is the first part of every path. A cookie would also go to this machine's other ports."""

    def __init__(self, workspace: Workspace, port: int = 0) -> None:
        self.workspace, self.app, self.token = workspace, make_app(workspace), secrets.token_urlsafe(24)
        try:
            with socket.create_server((LOOPBACK, port)) as listener:
                self.port = listener.getsockname()[1]
                self._server = make_server(
                    LOOPBACK,
                    self.port,
                    self.guarded,
                    True,
                    request_handler=QuietHandler,
                    fd=listener.fileno(),
                )
        except (OSError, OverflowError):
            raise InputError(
                tr("Port {port} cannot be used. Give another --port, or leave it out.", port=str(port))
            ) from None
        self.address = f"http://{LOOPBACK}:{self.port}/{self.token}/"
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.1,), daemon=True)

    def __enter__(self) -> "Server":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.workspace.close()  # while a page that waits for background work can still be told
        self._server.shutdown()
        self.workspace.close()

    def wait(self) -> None:
        while self._thread.is_alive():
            self._thread.join(0.5)  # on Windows, a longer wait would not hear Ctrl-C

    def guarded(self, environ: "WSGIEnvironment", start_response: "StartResponse") -> Iterable[bytes]:
        """A foreign Host is a name that was pointed at this machine, and a foreign Origin another page."""
        host, (_, token, path) = environ.get("HTTP_HOST"), [*environ["PATH_INFO"].split("/", 2), "", ""][:3]
        port = "" if self.port == 80 else f":{self.port}"
        is_allowed = (
            host in (f"{LOOPBACK}{port}", f"localhost{port}")
            and environ.get("HTTP_ORIGIN", f"http://{host}") == f"http://{host}"
            and hmac.compare_digest(token.encode(), self.token.encode())
        )
        if not is_allowed:
            return Response(REFUSAL, 403)(environ, start_response)
        return self.app(environ | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{path}"}, start_response)

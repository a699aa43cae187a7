"""One run of `ictal review`: serve a results folder on loopback until it is stopped."""

import os
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse

from eeg.errors import IctalError
from pipelines.results.names import as_text
from pipelines.review.api import ReviewApi
from pipelines.review.files import file_router
from pipelines.review.guards import Guard
from pipelines.review.job import ReviewJob
from pipelines.review.live_results import LiveResults

_LOOPBACK = "127.0.0.1"
_STOP_TIMEOUT_S = 5


def serve(job: ReviewJob, show: Callable[[str], None]) -> None:
    """Show the address to open, and answer requests until Ctrl-C or SIGTERM."""
    token = secrets.token_urlsafe(24)
    config = uvicorn.Config(
        _build_app(job, token),
        access_log=False,  # every path holds the token
        log_level="error",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_STOP_TIMEOUT_S,
    )
    with _listen(job.port) as listener, suppress(KeyboardInterrupt):
        port = listener.getsockname()[1]
        show(f"Reviewing as {job.reader}. Each decision is saved at once; Ctrl-C stops.")
        show(f"Open http://{_LOOPBACK}:{port}/{token}/")
        uvicorn.Server(config).run([listener])


def _build_app(job: ReviewJob, token: str) -> FastAPI:
    results = LiveResults(job.results)
    api = ReviewApi(job, results)
    app = FastAPI(openapi_url=None)  # its pages of documentation load scripts from the network
    app.middleware("http")(Guard(token))
    app.add_exception_handler(IctalError, _error_response)
    app.include_router(api.router(), prefix=f"/{token}/api")
    app.include_router(file_router(results.report), prefix=f"/{token}")
    return app


def _error_response(_request: Request, error: Exception) -> Response:
    return JSONResponse({"detail": as_text(str(error))}, status_code=409)


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise IctalError(
            f"cannot listen on port {port} ({os.strerror(error.errno or 0)}); "
            "choose another --port, or leave it out"
        ) from None
    # Otherwise each small answer waits 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

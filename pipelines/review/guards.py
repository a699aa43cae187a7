"""Keeps other users of the machine, and other pages in the browser, away from the data."""

import re
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

# Any port will do, since an SSH tunnel may have another at its near end.
_LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
_CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": _CONTENT_POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """Middleware that checks each request, and adds the protective headers to each answer.

    The token is the first part of every path. A cookie would go to all ports of the host, and so
    to other users' servers.
    """

    token: str

    async def __call__(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        if refusal := self._find_refusal(request):
            response: Response = PlainTextResponse(refusal, status_code=403)
        else:
            response = await answer(request)
        response.headers.update(_HEADERS)
        return response

    def _find_refusal(self, request: Request) -> str | None:
        host = request.headers.get("host", "")
        if not _LOOPBACK_HOST.fullmatch(host):
            return "This server answers only at 127.0.0.1 or localhost; use an SSH tunnel."
        # Browsers name the origin of every request that writes.
        origin = request.headers.get("origin")
        if origin != f"http://{host}" and (origin is not None or request.method != "GET"):
            return "This server answers only its own page."
        given = request.scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(), self.token.encode()):
            return "Open the address that `ictal review` printed. It is new at each start."
        return None

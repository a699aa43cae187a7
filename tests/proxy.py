"""A faulty proxy on loopback, in front of the tests' own S3 server."""

import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_ERRORS = {"503": (503, "SlowDown"), "expired": (400, "ExpiredToken")}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"  # which answers "Expect: 100-continue"

    def handle_request(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append((self.command, self.path))
        fault = self.server.fault(self.command, self.path, self.headers.get("Range", ""))
        if fault in _ERRORS:
            status, code = _ERRORS[fault]
            text = f"<Error><Code>{code}</Code><Message>no</Message></Error>".encode()
            return self.answer(
                status, [("Content-Length", len(text))], text * (self.command != "HEAD")
            )
        upstream = HTTPConnection(self.server.upstream)
        upstream.request(self.command, self.path, body, dict(self.headers))
        response = upstream.getresponse()
        data = response.read()
        upstream.close()
        headers = [(k, v) for k, v in response.getheaders() if k.lower() != "transfer-encoding"]
        if isinstance(fault, float):
            time.sleep(fault)
        if fault == "reset":
            self.answer(response.status, headers, data[: len(data) // 2])
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            return self.connection.close()
        return self.answer(response.status, headers, data)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = handle_request  # noqa: N815

    def answer(self, status, headers, data):
        with suppress(OSError):  # the client may have given up
            self.send_response_only(status)
            for name, value in headers:
                self.send_header(name, value)
            self.send_header("Connection", "close")
            self.end_headers()
            self.wfile.write(data)


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        pass


@contextmanager
def faulty_proxy(endpoint):
    """Set `.fault(method, path, range)` to give "503", "expired", "reset", a delay, or None."""
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.upstream = endpoint.removeprefix("http://")
        server.requests = []
        server.fault = lambda *request: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()

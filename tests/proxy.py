"""A faulty proxy on loopback, in front of the tests' own S3 server."""

import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

_ERRORS = {
    "503": (503, "SlowDown"),
    "expired": (400, "ExpiredToken"),
    "archived": (403, "InvalidObjectState"),
    "checksum": (501, "NotImplemented"),
}
_SLOW_PIECES = 15
_SLOW_PAUSE_S = 0.15


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle_expect_100(self):
        return True  # answered below, unless the request stalls

    def handle_request(self):
        self.server.requests.append((self.command, self.path))
        fault = self.server.fault(self.command, self.path, self.headers.get("Range", ""))
        if fault == "stall":
            return self.stall()
        if "Expect" in self.headers:
            super().handle_expect_100()
        body = self.receive(slowly=fault == "slow")
        if self.server.rejects_checksums and "crc32" in str(self.headers).lower():
            fault = "checksum"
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
        if fault == "stall-body":
            self.answer(response.status, headers, data[: len(data) // 2])
            return self.stall()
        return self.answer(response.status, headers, data, slowly=fault == "slow")

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = handle_request  # noqa: N815

    def stall(self):
        self.server.closing.wait()
        self.close_connection = True

    def receive(self, slowly):
        if slowly:  # or the kernel would take the whole body at once
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**18)
        size = int(self.headers.get("Content-Length", 0))
        return b"".join(self.rfile.read(stop - start) for start, stop in _pieces(size, slowly))

    def answer(self, status, headers, data, slowly=False):
        with suppress(OSError):  # the client may have given up
            self.send_response_only(status)
            for name, value in headers:
                self.send_header(name, value)
            self.send_header("Connection", "close")
            self.end_headers()
            for start, stop in _pieces(len(data), slowly):
                self.wfile.write(data[start:stop])


def _pieces(size, slowly):
    """Yield the spans in which a body is passed on."""
    if not (slowly and size):
        yield 0, size
        return
    for piece in range(_SLOW_PIECES):
        time.sleep(_SLOW_PAUSE_S)
        yield size * piece // _SLOW_PIECES, size * (piece + 1) // _SLOW_PIECES


class _Server(ThreadingHTTPServer):
    request_queue_size = 128

    def handle_error(self, request, client_address):
        pass


@contextmanager
def faulty_proxy(endpoint):
    """Set `.fault(method, path, range)` to give a fault, a delay in seconds, or None.

    The faults are "503", "expired", "archived", "reset", "stall" (no answer, ever), "stall-body"
    (half an answer) and "slow" (a body in many pieces). `.rejects_checksums` refuses CRC32 headers.
    """
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.upstream = endpoint.removeprefix("http://")
        server.requests = []
        server.rejects_checksums = False
        server.closing = threading.Event()
        server.fault = lambda *request: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()

"""An S3 server on loopback, behind a relay that delays each request and counts what comes back."""

import asyncio
import math
import os
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_METHODS = (b"GET ", b"HEAD ")
_BUFFER_BYTES = 1 << 22
_START_S = 2


class Relay:
    """A TCP proxy to `port` that delays each read by `delay_s`, and counts the bytes returned.

    Once it has returned `pause_at_bytes`, it accepts requests but answers none.
    """

    def __init__(self, port: int) -> None:
        self.delay_s = 0.0
        self.bytes_sent = 0
        self.pause_at_bytes = math.inf
        self._port = port
        listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=asyncio.run, args=(self._serve(listener),), daemon=True)
        thread.start()

    def is_paused(self) -> bool:
        return self.bytes_sent >= self.pause_at_bytes

    async def _serve(self, listener: socket.socket) -> None:
        server = await asyncio.start_server(self._connect, sock=listener)
        await server.serve_forever()

    async def _connect(self, requests: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        responses, server = await asyncio.open_connection(
            "127.0.0.1", self._port, limit=_BUFFER_BYTES
        )
        await asyncio.gather(
            self._forward(requests, server, to_server=True),
            self._forward(responses, client, to_server=False),
        )

    async def _forward(
        self, source: asyncio.StreamReader, target: asyncio.StreamWriter, *, to_server: bool
    ) -> None:
        with suppress(ConnectionError):
            while data := await source.read(_BUFFER_BYTES):
                if not to_server:
                    while self.is_paused():
                        await asyncio.sleep(0.05)
                    self.bytes_sent += len(data)
                elif data.startswith(_METHODS):
                    await asyncio.sleep(self.delay_s)
                target.write(data)
                await target.drain()
        target.close()


@contextmanager
def s3_server(folder: Path) -> Iterator[tuple[str, Relay]]:
    """Serve `folder`, whose subfolders are buckets. Yield the server's URL and a relay to it."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    key = "benchmarkkey"
    secret = secrets.token_hex(16)
    os.environ.update(
        AWS_ACCESS_KEY_ID=key, AWS_SECRET_ACCESS_KEY=secret, AWS_EC2_METADATA_DISABLED="true"
    )
    rclone = Path(sys.executable).with_name("rclone")
    command = [
        str(rclone),
        "serve",
        "s3",
        str(folder),
        "--quiet",
        f"--addr=127.0.0.1:{port}",
        f"--auth-key={key},{secret}",
        # A real store keeps each object's ETag. This one would hash the file for every request.
        "--etag-hash=",
        "--buffer-size=0",
    ]
    with subprocess.Popen(command, start_new_session=True) as server:
        try:
            time.sleep(_START_S)
            yield f"http://127.0.0.1:{port}", Relay(port)
        finally:
            os.killpg(server.pid, signal.SIGTERM)

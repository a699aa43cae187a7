"""The S3 filesystem. Every request is repeated while the store is overloaded or silent.

s3fs and botocore each have retries of their own, which multiply, and neither times an upload
before its last byte is sent. So theirs are turned off, and one limit applies here.
"""

import asyncio
import io
import logging
import math
import random
import time
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from fsspec.asyn import sync_wrapper
from s3fs import S3FileSystem

from pipelines.storage.errors import (
    is_transient,
    is_unreachable,
    stops_all_reading,
    storage_error_types,
)

log = logging.getLogger(__name__)

_LONGEST_SILENCE_S = 15.0  # after which a request is sent again
_SHORTEST_PAUSE_S = 0.1
_LONGEST_PAUSE_S = 8.0
_LAST_TRY_S = 3.0
_WRONG_ADDRESS_S = 0.5
_NOTICE_INTERVAL_S = 30.0


@dataclass
class _StoreState:
    """What this process has seen of one store."""

    reached: bool = False
    failed_method: str = ""  # the kind of request that was given up
    failing_until: float = -math.inf
    noticed_at: float = -math.inf

    @property
    def is_failing(self) -> bool:
        return time.monotonic() < self.failing_until


_STATES: dict[tuple[str | None, float], _StoreState] = defaultdict(_StoreState)


class RetryingS3FileSystem(S3FileSystem):  # type: ignore[misc]
    """Gives up a request that has made no progress for `timeout_s`.

    The run is then ending, and must not wait as long again for each step of its way out. So other
    requests get one short try, until the store answers again or `timeout_s` has passed.
    """

    retries = 1

    def __init__(
        self,
        *,
        timeout_s: float,
        region_name: str | None = None,
        checksums: str = "when_required",  # some stores reject botocore's default CRC32 header
        **options: Any,
    ) -> None:
        self._timeout_s = timeout_s
        self._silence_s = min(_LONGEST_SILENCE_S, timeout_s / 2)
        self._state = _STATES[options.get("endpoint_url"), timeout_s]
        super().__init__(
            client_kwargs={"region_name": region_name},
            config_kwargs={
                "max_pool_connections": 64,
                "read_timeout": self._silence_s,
                "retries": {"total_max_attempts": 1},
                "request_checksum_calculation": checksums,
                # Some stores send the whole object's checksum with a range, which cannot match.
                "response_checksum_validation": "when_required",
            },
            use_listings_cache=False,
            **options,
        )

    async def _call_s3(self, method: str, *defaults: Any, **request: Any) -> Any:
        """Send one request, with retries. s3fs sends all through here, a listing page by page."""
        await self.set_session()
        waiting_since = None
        while True:
            tried_at = time.monotonic()
            try:
                return await self._try_once(method, defaults, request)
            except storage_error_types() as error:
                now = time.monotonic()
                if waiting_since is None:  # a long transfer made progress until its last silence
                    waiting_since = max(tried_at, now - self._silence_s)
                waited_s = now - waiting_since
                if not self._should_retry(method, error, waited_s):
                    raise
            self._say_waiting(request.get("Bucket", ""), waited_s)
            await asyncio.sleep(_pause_s(waited_s))

    call_s3 = sync_wrapper(_call_s3)  # which open files use

    async def _try_once(self, method: str, defaults: Any, request: dict[str, Any]) -> Any:
        limit_s = min(_LAST_TRY_S, self._silence_s) if self._state.is_failing else None
        async with asyncio.timeout(limit_s):
            if "Body" in request:
                answer = await self._upload(method, defaults, request)
            else:
                answer = await super()._call_s3(method, *defaults, **request)
            if method == "get_object":
                answer["Body"] = await _ReceivedBody.receive(answer["Body"])
        self._state.reached = True
        if method == self._state.failed_method:
            self._state.failing_until = -math.inf
        return answer

    async def _upload(self, method: str, defaults: Any, request: dict[str, Any]) -> Any:
        """Send a request with a body, and raise TimeoutError if the store stops taking it."""
        body = io.BytesIO(request["Body"])
        upload = asyncio.create_task(
            super()._call_s3(method, *defaults, **(request | {"Body": body}))
        )
        try:
            while True:
                sent = body.tell()
                done, _ = await asyncio.wait([upload], timeout=self._silence_s)
                if done:
                    return upload.result()
                if body.tell() == sent:
                    raise TimeoutError
        finally:
            upload.cancel()

    def _should_retry(self, method: str, error: Exception, waited_s: float) -> bool:
        """Whether to send the request again. Note it if the whole store is given up."""
        if not is_transient(error):
            return False
        # A worker's first request is a read, at an address that the driver has reached.
        if is_unreachable(error) and not self._state.reached and method != "get_object":
            return waited_s < _WRONG_ADDRESS_S
        if self._state.is_failing:
            return False
        if waited_s < self._timeout_s:
            return True
        if stops_all_reading(error):
            self._state.failed_method = method
            self._state.failing_until = time.monotonic() + self._timeout_s
        return False

    def _say_waiting(self, bucket: str, waited_s: float) -> None:
        now = time.monotonic()
        if waited_s < self._silence_s / 2 or now - self._state.noticed_at < _NOTICE_INTERVAL_S:
            return
        self._state.noticed_at = now
        log.warning(
            "waiting for s3://%s, which has been silent or busy for %.0f s; the limit is %g s",
            bucket,
            waited_s,
            self._timeout_s,
        )


def _pause_s(waited_s: float) -> float:
    """Pauses grow with the wait, and vary so that many workers do not all try at once."""
    longest_s = min(_SHORTEST_PAUSE_S + waited_s / 3, _LONGEST_PAUSE_S)
    return longest_s * random.SystemRandom().uniform(0.5, 1)  # which leaves seeded runs alone


@dataclass(frozen=True)
class _ReceivedBody:
    """An answer's whole body, in the place of the stream that s3fs would read without retries."""

    data: bytes

    @classmethod
    async def receive(cls, stream: Any) -> "_ReceivedBody":
        try:
            return cls(await stream.read())
        finally:
            stream.close()

    async def read(self) -> bytes:
        return self.data

    def close(self) -> None:
        pass

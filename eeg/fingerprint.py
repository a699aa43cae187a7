"""Short digests of settings and data. Users store them, so their values must never change."""

import hashlib

from pydantic import BaseModel


def fingerprint(*parts: BaseModel | str | bytes) -> str:
    """A short digest. Defaults are left out, so a release that adds a key changes none."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, BaseModel):
            part = _canonical(part)
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return digest.hexdigest()[:16]


def _canonical(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{','.join(map(_canonical, value))}]"
    if not isinstance(value, BaseModel):
        return repr(value)
    fields = type(value).model_fields
    kept = sorted(
        key for key in fields if key == "name" or getattr(value, key) != fields[key].default
    )
    return "{" + ",".join(f"{key}:{_canonical(getattr(value, key))}" for key in kept) + "}"

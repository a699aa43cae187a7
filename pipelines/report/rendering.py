"""Fills the templates. Whatever comes from a file is escaped, and pages load only our files."""

import base64
from functools import cache
from pathlib import Path

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from eeg.plurals import counted

TEMPLATES = Path(__file__).with_name("templates")
STATIC = Path(__file__).with_name("static")


def render(template: str, **values: object) -> bytes:
    """Fill a template, and return the page as UTF-8."""
    text = _environment().get_template(template).render(**values)
    return text.encode(errors="replace")


def to_base64(values: np.ndarray | bytes) -> str:
    """Encode an image, or an array's bytes, as text that a page can hold."""
    data = values if isinstance(values, bytes) else values.tobytes()
    return base64.b64encode(data).decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["base64"] = to_base64
    environment.filters["counted"] = counted
    return environment

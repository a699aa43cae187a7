"""Decode a TOML or YAML file of settings, however an editor or a web page has left it."""

import codecs
import re

_ODD_SPACES = "\u00a0\u2000-\u200a\u202f\u205f\u3000"
# Quoted text, and a space between two words, may be part of a path, so they are kept.
_KEPT_OR_ODD_SPACE = re.compile(
    rf"""(?P<kept>"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|\w[{_ODD_SPACES}]+(?=\w))|[{_ODD_SPACES}]"""
)


def decode_settings(data: bytes) -> str:
    """Decode UTF-8 or UTF-16, with LF line ends and plain spaces. May raise UnicodeDecodeError."""
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if utf16 else "utf-8-sig")
    text = re.sub(r"\r+\n?", "\n", text)
    return _KEPT_OR_ODD_SPACE.sub(lambda match: match["kept"] or " ", text)

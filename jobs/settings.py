"""Settings that are not flags: ICTAL_<NAME>, and after that ictal.toml in the working folder."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import is_dataclass
from inspect import signature
from pathlib import Path
from typing import Any

from cyclopts import config

from eeg.errors import IctalError
from eeg.settings_text import decode_settings

_FILE = Path("ictal.toml")


def setting_names(job: Callable[..., object]) -> list[str]:
    """List the settings of a job, with each group of flags replaced by its fields."""
    names = []
    for name, parameter in signature(job).parameters.items():
        annotation = parameter.annotation
        if isinstance(annotation, type) and is_dataclass(annotation):
            names += setting_names(annotation)
        else:
            names.append(name.removesuffix("_"))  # `import_` is the flag --import
    return names


def setting_sources(command: str, known: Mapping[str, Sequence[str]]) -> list[Any]:
    """Return cyclopts's sources of settings for `command`, the strongest first.

    `known` gives each command's settings. In the file, a table named for a command overrides
    the keys at the top.
    """
    content = _read_file()
    shared = {key: value for key, value in content.items() if not isinstance(value, dict)}
    tables = {key: value for key, value in content.items() if isinstance(value, dict)}
    all_names = sorted({name for names in known.values() for name in names})
    _check_keys(shared, all_names, "setting")
    _check_keys(tables, list(known), "table")
    for name, table in tables.items():
        _check_keys(table, known[name], f"[{name}] setting")

    values = {}
    for section in (shared, tables.get(command, {})):
        for key, value in section.items():
            if key.replace("-", "_") in known[command]:
                values[key.replace("_", "-")] = value
    return [
        config.Env("ICTAL_", command=False, show=False),
        config.Dict(values, use_commands_as_keys=False, source=str(_FILE)),
    ]


def _read_file() -> dict[str, Any]:
    try:
        return tomllib.loads(decode_settings(_FILE.read_bytes()))
    except FileNotFoundError:
        return {}
    except UnicodeDecodeError:
        raise IctalError(f"{_FILE} is not UTF-8; save it as UTF-8") from None
    except (OSError, tomllib.TOMLDecodeError) as error:
        raise IctalError(f"cannot read {_FILE}: {error}") from None


def _check_keys(values: Mapping[str, Any], allowed: Sequence[str], what: str) -> None:
    for key in values:
        if key.replace("-", "_") not in allowed:
            raise IctalError(f"{_FILE}: unknown {what} {key!r}; allowed: {', '.join(allowed)}")

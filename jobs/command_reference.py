"""Print the manual's page of commands, made from their help texts. `make docs` saves it.

cyclopts's `generate_docs` is not used, because its usage lines depend on how Python was started.
"""

from cyclopts import App, Argument

from jobs.command import build_app

_INTRODUCTION = """\
<!-- `make docs` writes this page from the help texts in jobs/. Do not edit it by hand. -->

# Commands

Use this page to look up a command and its flags. `ictal COMMAND --help` prints the same text, and
the [glossary](glossary.md) explains the terms. The most common command is:

    ictal score /data/eeg --out results --report

Every argument and flag can also be set in two other ways. The command line overrides the
environment, and the environment overrides the file.

- **In the environment,** write `ICTAL_` and the name in capitals, with `_` for `-`. For example,
  `--max-failed 0.01` becomes `ICTAL_MAX_FAILED=0.01`.
- **In `ictal.toml`** in the working folder, write `max-failed = 0.01`. A key in a table such as
  `[score]` applies to that command alone, and overrides a key at the top of the file.

A flag that is off by default takes no value. If a setting has turned it on, put `no-` before its
name to turn it off again, as in `--no-report`. (`--json` has no such form.)

| Command | What it does |
|---|---|"""


def command_reference() -> str:
    """Return the page as Markdown."""
    app = build_app([])
    names = [name for name in app if not name.startswith("-")]
    lines = [_INTRODUCTION]
    for name in names:
        summary = _paragraphs(app[name])[0]
        lines.append(f"| [`{name}`](#ictal-{name}) | {summary} |")
    for name in names:
        lines += _section(name, app[name])
    return "\n".join(lines)


def _paragraphs(command: App) -> list[str]:
    description, _, _ = command.help.partition("Args:")
    return [_one_line(paragraph) for paragraph in description.strip().split("\n\n")]


def _section(name: str, command: App) -> list[str]:
    collection = command.assemble_argument_collection(parse_docstring=True)
    arguments = [argument for argument in collection if argument.show]
    required = " ".join(_usage(argument) for argument in arguments if argument.required)
    lines = ["", f"## ictal {name}", "", f"    ictal {name} {required} [FLAGS]", ""]
    for paragraph in _paragraphs(command):
        lines += [paragraph, ""]
    lines += ["| Argument or flag | Default | Meaning |", "|---|---|---|"]
    for argument in arguments:
        meaning = _one_line(argument.parameter.help or "")
        lines.append(f"| `{_usage(argument)}` | {_default(argument)} | {meaning} |")
    return lines


def _usage(argument: Argument) -> str:
    placeholder = argument.name.removeprefix("--").replace("-", "_").upper()
    if argument.field_info.is_positional:
        return placeholder
    if argument.is_flag():
        return argument.name
    choices = argument.get_choices()
    if choices:
        return f"{argument.name} {{{', '.join(choices)}}}"
    return f"{argument.name} {placeholder}"


def _default(argument: Argument) -> str:
    default = argument.field_info.default
    if argument.required:
        return "required"
    if default is False:
        return "off"
    if default is None or default == "":
        return ""
    return f"`{default}`"


def _one_line(text: str) -> str:
    return " ".join(text.split())


if __name__ == "__main__":
    print(command_reference())

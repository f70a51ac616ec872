"""Writes docs/settings.md from the settings' own descriptions: `python -m tests.docs.settings_page`."""

import json
from pathlib import Path
from typing import get_args, get_origin

from pydantic_core import to_jsonable_python

from pdgate.core.toml_options import options_in
from pdgate.infra.settings.schema import Settings

PAGE = Path(__file__).resolve().parents[2] / "docs" / "settings.md"
INTRODUCTION = """\
# Settings

A workspace is one folder: `--home DIR`, else `$PDGATE_HOME`, else `./pdgate-home`. It is made on first use.
Its `pdgate.toml` holds the settings below, and an unknown one is an error. The gates, sign-off
(`promotion = "approval"`) and the families allowed as champion are in `policy.toml`: see
[validation](validation.md) and [a model's life](governance.md).

A model keeps the `[data]`, `[cycle]` and `[market]` settings that it was trained with and is always scored by
them, so changing one affects the next retrain and no existing PD.

## Environment

Keys and passwords come from here only.

| Variable | Use |
|---|---|
| `PDGATE_HOME` | The workspace |
| `PDGATE_USER` | The name that the history records; the operating system's account if unset |
| `PDGATE_WEBHOOK_URL` | Where failures, breaches and decisions are posted |

[Sources](sources.md) lists the services' keys, and [operations](operations.md) the servers' passwords.
"""


def tables(schema, name, header):
    rows, nested = [], []
    for key, field in schema.model_fields.items():
        path = f"{name}.{key}".lstrip(".")
        if inner := options_in(field.annotation):
            kinds = {get_origin(part) for part in (field.annotation, *get_args(field.annotation))}
            shape = f"[[{path}]]" if tuple in kinds else f"[{path}.NAME]" if dict in kinds else f"[{path}]"
            nested += tables(inner, path, shape)
            continue
        default = "required" if field.is_required() else field.get_default(call_default_factory=True)
        shown = default if field.is_required() else "unset" if default is None else f"`{toml(default)}`"
        rows.append(f"| `{key}` | {shown} | {field.description} |")
    summary = " ".join(schema.__doc__.split("\n\n")[0].split())
    listed = "\n".join(["", "| Setting | Default | Meaning |", "|---|---|---|", *rows, ""]) if rows else ""
    return [f"## {f'`{header}`' if name else 'Above the first table'}\n\n{summary}\n{listed}", *nested]


def toml(value):
    return json.dumps(to_jsonable_python(value), ensure_ascii=False, separators=(", ", " = "))


def text():
    return "\n".join([INTRODUCTION, *tables(Settings, "", "")])


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")

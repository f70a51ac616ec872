"""The files from which `mlflow models serve` builds a version's environment.

pdgate is in no package index, where its name could be anyone's. So a version carries a wheel of the code that
validated it. Loading a model in Python, or with `--env-manager local`, uses the installed pdgate instead.
"""

import base64
import hashlib
import io
import json
import os
import platform
import re
import zipfile
from functools import cache
from importlib import metadata
from pathlib import Path

import pdgate
from pdgate.core import atomic

PYTHON_ENV, CONDA_ENV = "python_env.yaml", "conda.yaml"
_WHEEL = b"Wheel-Version: 1.0\nGenerator: pdgate\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def wheel_in(folder: Path) -> Path:
    """The wheel, kept in `folder` so that versions on one disk can share a single file."""
    wheel = folder / _wheel_name()
    if not wheel.exists():
        atomic.write_bytes(wheel, _wheel())
    return wheel


def write_environment(folder: Path) -> None:
    """The files that name what to install, the wheel among it."""
    requirements = [*_pinned_libraries(), f"./{_wheel_name()}"]
    (folder / "requirements.txt").write_text("".join(f"{line}\n" for line in requirements))
    python = platform.python_version()
    environments = {
        PYTHON_ENV: {"python": python, "build_dependencies": [], "dependencies": ["-r requirements.txt"]},
        CONDA_ENV: {
            "name": "pdgate",
            "channels": ["conda-forge"],
            "dependencies": [f"python={python}", "pip", {"pip": ["-r requirements.txt"]}],
        },
    }
    for file, content in environments.items():
        (folder / file).write_text(json.dumps(content, indent=2))  # JSON is YAML


@cache
def _pinned_libraries() -> list[str]:
    """What pdgate itself requires, at the versions that are installed."""
    needed = (line for line in metadata.requires("pdgate") or () if ";" not in line)
    names = (re.split(r"[^\w.-]", line, maxsplit=1)[0] for line in needed)
    return [f"{name}=={metadata.version(name)}" for name in names]


def _wheel_name() -> str:
    # MLflow reuses any environment whose requirements read the same, so the name says which code this is.
    build = f"0{hashlib.sha256(_wheel()).hexdigest()[:12]}"
    return f"pdgate-{metadata.version('pdgate')}-{build}-py3-none-any.whl"


@cache
def _wheel() -> bytes:
    """The installed package. The same code always gives the same bytes."""
    distribution, package = metadata.distribution("pdgate"), Path(pdgate.__file__).parent
    files = {}
    for folder, subfolders, names in os.walk(package, followlinks=True):
        subfolders[:] = [name for name in subfolders if name != "__pycache__"]
        for path in (Path(folder, name) for name in names if not name.startswith(".")):
            if path.is_file():
                files[f"pdgate/{path.relative_to(package).as_posix()}"] = path.read_bytes()
    info = f"pdgate-{distribution.version}.dist-info"
    files = dict(sorted(files.items())) | {f"{info}/WHEEL": _WHEEL}
    # In a clone, Python finds the .egg-info of the build first, which has the older name for this file.
    described = distribution.read_text("METADATA") or distribution.read_text("PKG-INFO") or ""
    files[f"{info}/METADATA"] = described.encode()
    files[f"{info}/entry_points.txt"] = (distribution.read_text("entry_points.txt") or "").encode()
    record = [f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    with io.BytesIO() as buffer:
        with zipfile.ZipFile(buffer, "w") as archive:
            for name, content in files.items():
                entry = zipfile.ZipInfo(name)
                entry.external_attr = 0o100644 << 16
                archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        return buffer.getvalue()


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()

"""The manual's example family, installed as a package of its own: a module and its dist-info on sys.path."""

import importlib
import re
import shutil
import sys
import tomllib
from pathlib import Path

PAGE = (Path(__file__).resolve().parents[4] / "docs" / "families.md").read_text("utf-8")
RIDGE, ITS_TEST, TUNING = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
PROJECT = tomllib.loads(re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])["project"]


class Site:
    """A folder of installed packages."""

    def __init__(self, folder):
        self.folder, self.modules = folder, set()

    def install(self, source=RIDGE, *, name=PROJECT["name"], version=PROJECT["version"], families=None):
        self.uninstall(name)
        module = name.replace("-", "_")
        info = self.folder / f"{module}-{version}.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        ((group, declared),) = PROJECT["entry-points"].items()
        lines = [f"{family} = {target}" for family, target in (families or declared).items()]
        (info / "entry_points.txt").write_text("\n".join([f"[{group}]", *lines]))
        (self.folder / f"{module}.py").write_text(source)
        self.modules.add(module)
        importlib.invalidate_caches()

    def uninstall(self, name=PROJECT["name"]):
        module = name.replace("-", "_")
        for folder in [*self.folder.glob(f"{module}-*.dist-info"), *self.folder.glob("__pycache__")]:
            shutil.rmtree(folder)
        (self.folder / f"{module}.py").unlink(missing_ok=True)
        sys.modules.pop(module, None)
        importlib.invalidate_caches()


def on_path(tmp_path, monkeypatch):
    """The body of a fixture."""
    site = Site(tmp_path / "site-packages")
    site.folder.mkdir()
    monkeypatch.syspath_prepend(site.folder)
    yield site
    for module in site.modules:
        site.uninstall(module)

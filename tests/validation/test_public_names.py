import subprocess
import sys
from pathlib import Path

import pdgate.validation


def test_every_public_name_loads_and_is_documented():
    manual = (Path(__file__).parents[2] / "docs" / "validation.md").read_text(encoding="utf-8")
    for name in pdgate.validation.__all__:
        assert getattr(pdgate.validation, name).__doc__, name
        assert f"`{name}`" in manual or f"`{name}(" in manual, name


def test_errors_options_and_policy_import_no_numerical_library():
    program = "import sys, pdgate.core.errors, pdgate.validation.policy; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "pydantic" in loaded.stdout.split()
    assert not {"numpy", "pandas", "scipy"} & set(loaded.stdout.split())

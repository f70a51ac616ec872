import pytest

from pdgate.infra.sources.pulling import loop
from tests.infra.sources.simulated import macro, opendart
from tests.infra.sources.simulated.server import serving


@pytest.fixture(scope="module", autouse=True)
def keys():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("OPENDART_API_KEY", opendart.KEY)
        patch.setenv("ECOS_API_KEY", macro.KEY)
        patch.setenv("FRED_API_KEY", macro.KEY)
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture
def server():
    with serving() as simulation:
        yield simulation


@pytest.fixture
def home(tmp_path):
    return tmp_path / "home"


@pytest.fixture
def landed(monkeypatch):
    """The records on their way to the warehouse, for tests of what is fetched and not of what is stored."""
    seen = loop.Records()
    monkeypatch.setattr(loop, "reconcile", lambda records, _: seen.extend(records) or loop.Records())
    return seen

"""FRED's keyed API, and the cipher that OpenDART is said to need. Both services are simulated."""

import ssl
import subprocess
from datetime import date

import pytest

from pdgate.infra.sources.catalog import pull_service
from pdgate.infra.sources.macro import vintages
from pdgate.infra.warehouse.store import Warehouse
from tests.infra.sources.simulated import opendart
from tests.infra.sources.simulated.macro import KEY, Fred, FredApi, quarterly
from tests.infra.sources.simulated.server import serving
from tests.infra.sources.steps import configure, contents

GDP = {"vintages": True, "series": {"real_gdp": "GDPC1"}}


def test_each_value_is_known_as_it_was_published(server, home, monkeypatch):
    monkeypatch.setattr(vintages, "_MOST_VINTAGES", 2)
    published = {
        "2020-04-29": {"2019-10-01": 99, "2020-01-01": 100},
        "2020-05-28": {"2020-01-01": 101},
        "2020-07-30": {"2020-04-01": 90, "2020-07-01": "."},
    }
    server.services["fred"] = FredApi(published, most_vintages=2)
    workspace = configure(home, server, fred=GDP)
    assert pull_service(workspace, "fred").loaded == 4
    server.mend()
    assert (pull_service(workspace, "fred").loaded, len(server.requests)) == (0, 1)
    published["2021-07-29"] = {"2019-10-01": 198, "2020-01-01": 202, "2020-04-01": 180}
    assert pull_service(workspace, "fred").loaded == 3

    def known(*day):
        return Warehouse(workspace).read("macro", date(*day))["value"].tolist()

    assert known(2019, 12, 31) == [99]
    assert known(2020, 5, 27) == [99, 100]
    assert known(2020, 7, 29) == [99, 101]
    assert known(2021, 7, 28) == [99, 101, 90]
    assert known(2021, 7, 29) == [198, 202, 180]
    before = contents(workspace)
    assert (pull_service(workspace, "fred", replay=True).loaded, contents(workspace)) == (0, before)


@pytest.mark.parametrize(
    ("key", "code", "status", "cause"),
    [("another", "GDPC1", 2, "FRED_API_KEY"), (KEY, "GDP9", 1, "series does not exist")],
)
def test_a_refusal_names_its_cause(server, home, monkeypatch, key, code, status, cause):
    monkeypatch.setenv("FRED_API_KEY", key)
    server.services["fred"] = FredApi({})
    result = pull_service(configure(home, server, fred=GDP | {"series": {"real_gdp": code}}), "fred")
    assert (result.status, len(server.requests)) == (status, 1)
    assert cause in result.stopped


def test_the_old_cipher_is_offered_to_opendart_alone_and_the_certificate_is_still_checked(
    tmp_path, monkeypatch
):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    tls.maximum_version = ssl.TLSVersion.TLSv1_2
    tls.set_ciphers("AES128-GCM-SHA256")
    with serving(tls) as server:
        server.services |= {"opendart": opendart.OpenDart(), "fred": Fred(GDPC1=quarterly())}
        workspace = configure(tmp_path / "home", server, opendart={"retries": 0}, fred={"retries": 0})
        assert "CERTIFICATE_VERIFY_FAILED" in pull_service(workspace, "opendart").stopped
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert pull_service(workspace, "opendart").stopped is None
        assert "HANDSHAKE_FAILURE" in pull_service(workspace, "fred").stopped

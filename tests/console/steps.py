"""What the console's tests share."""

import re

from fastapi.testclient import TestClient

from pdgate.console.app import create_app
from pdgate.console.web.console import Console
from pdgate.infra.registry.champion import read_registry

PASSWORD = "plum harbour violin 7"
# By role. Whoever ran the retrains is `modeller`, a reviewer too.
USERS = {"viewer": "vera", "reviewer": "ravi", "admin": "ada"}
SCRIPT = "<script>document.title='ran'</script>"
# The firm named SCRIPT. Its id has every character that an address treats specially.
ODD_ID = "a/b ?#%&<i>"
KOREAN_NAME = "한빛 정밀(주)"


class Visitor(TestClient):
    def __init__(self, app, *, token=None, address="127.0.0.1", **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(
            app, "http://127.0.0.1", client=(address, 5), follow_redirects=False, headers=headers, **options
        )

    def csrf(self):
        page = self.get("/account", follow_redirects=True)
        return re.search(r'name="csrf" value="(\w+)"', page.text)[1]

    def submit(self, path, **fields):
        return self.post(path, data={"csrf": self.csrf(), **fields})

    def sign_in(self, name, password=PASSWORD):
        assert self.submit("/sign-in", name=name, password=password).status_code == 303
        return self


def app_of(workspace):
    return create_app(Console(type(workspace).open(workspace.home)))


def entries(workspace):
    with read_registry(workspace) as registry:
        return list(registry.history.entries)


def text_of(response):
    return " ".join(re.sub(r"<[^>]+>", " ", response.text).split())

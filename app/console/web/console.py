"""What one running console remembers between requests."""

import hashlib
import hmac
import secrets

from pdgate.console.holdings.current import Holdings
from pdgate.infra.accounts.sessions import Sessions
from pdgate.infra.accounts.throttle import Throttle
from pdgate.infra.accounts.users import Accounts
from pdgate.infra.workspace import Workspace


class Console:
    """It holds no lock and no open file between requests."""

    def __init__(self, workspace: Workspace) -> None:
        self.options = workspace.settings.console
        self.holdings = Holdings(workspace)
        self.accounts = Accounts(workspace)
        self.sessions = Sessions(self.accounts, self.options)
        self.throttle = Throttle(self.accounts)
        # By browser, what its next page says of the form that it last sent.
        self.notices: dict[str, str] = {}
        # Browsers share cookies among a host's ports, so each workspace's has a name of its own.
        self.cookie = f"pdgate_{hashlib.sha256(bytes(workspace.home)).hexdigest()[:8]}"
        self._key = secrets.token_bytes(32)

    def csrf_token(self, browser: str, user_name: str) -> str:
        return hmac.new(self._key, f"{browser}\n{user_name}".encode(errors="replace"), "sha256").hexdigest()

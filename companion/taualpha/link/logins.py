"""The app's password and the API's tokens. Only their hashes are kept."""

import hashlib
import hmac
import json
import secrets
import time
from pathlib import Path

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from taualpha.errors import InputError
from taualpha.link.accounts import check_name
from taualpha.settings.toml_file import write_atomically

MIN_PASSWORD_LENGTH = 10
MAX_PASSWORD_LENGTH = 256
SESSION_S = 30 * 86400


class Logins:
    """Read from a home's folder of secrets at each use, so changes hold at once."""

    def __init__(self, secrets_folder: Path) -> None:
        self._password_file = secrets_folder / "app-password.json"
        self._tokens = secrets_folder / "tokens"
        self._ended = secrets_folder / "ended-logins"

    @property
    def has_password(self) -> bool:
        return self._password_file.exists()

    def set_password(self, password: str) -> None:
        """This also ends every session."""
        if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
            raise InputError(
                f"The password must have {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} characters"
            )
        stored = {"hash": PasswordHasher().hash(password), "session_key": secrets.token_hex(32)}
        write_atomically(self._password_file, json.dumps(stored).encode())

    def remove_password(self) -> None:
        self._password_file.unlink(missing_ok=True)

    def log_in(self, password: str) -> str | None:
        """A signed session, if the password is right. Slow on purpose."""
        stored = self._stored()
        try:
            PasswordHasher().verify(stored["hash"], password)
        except (KeyError, VerificationError, InvalidHashError):
            return None
        return _signed(f"{int(time.time()) + SESSION_S}-{secrets.token_hex(8)}", stored)

    def accepts_session(self, session: str) -> bool:
        claim, stored = session.partition(".")[0], self._stored()
        if not stored or not hmac.compare_digest(_signed(claim, stored).encode(), session.encode()):
            return False
        return _is_current(claim) and not (self._ended / claim).exists()

    def log_out(self, session: str) -> None:
        """End a session for whoever holds a copy of it, also after a restart."""
        if self.accepts_session(session):
            write_atomically(self._ended / session.partition(".")[0], b"")
            for path in self._ended.glob("[0-9]*-*"):
                if not _is_current(path.name):
                    path.unlink(missing_ok=True)

    def issue_token(self, name: str) -> str:
        """A new token under this name, which replaces any it had."""
        check_name(name)
        token = f"taualpha_{secrets.token_hex(24)}"
        write_atomically(self._tokens / f"{name}.sha256", _digest(token))
        return token

    def revoke_token(self, name: str) -> bool:
        """False if there was no such token."""
        if name not in self.token_names():
            return False
        (self._tokens / f"{name}.sha256").unlink()
        return True

    def token_names(self) -> list[str]:
        return sorted(path.stem for path in self._tokens.glob("*.sha256"))

    def accepts_token(self, token: str) -> bool:
        digest = _digest(token)
        paths = self._tokens.glob("*.sha256")
        return any(hmac.compare_digest(path.read_bytes(), digest) for path in paths)

    def _stored(self) -> dict[str, str]:
        """Empty when the file is absent or damaged, which lets nobody in."""
        try:
            stored = json.loads(self._password_file.read_bytes())
            return {key: str(stored[key]) for key in ("hash", "session_key")}
        except (OSError, ValueError, KeyError, TypeError):
            return {}


def _is_current(claim: str) -> bool:
    return time.time() < int(claim.partition("-")[0])


def _signed(claim: str, stored: dict[str, str]) -> str:
    return f"{claim}.{hmac.digest(stored['session_key'].encode(), claim.encode(), 'sha256').hex()}"


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode()).hexdigest().encode()

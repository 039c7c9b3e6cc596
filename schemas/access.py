"""Who may do what in the console and the API."""

from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    VIEWER = "viewer"
    ANALYST = "analyst"
    APPROVER = "approver"
    AUDITOR = "auditor"


class Right(StrEnum):
    """`RELEASES` is to read those that are out, and `DRAFTS` to read all other figures and the data too."""

    RELEASES = "releases"
    DRAFTS = "drafts"
    LOG = "log"
    ANALYSE = "analyse"
    APPROVE = "approve"
    TOKENS = "tokens"


_RIGHTS = {
    Role.VIEWER: {Right.RELEASES},
    Role.ANALYST: {Right.RELEASES, Right.DRAFTS, Right.ANALYSE},
    Role.APPROVER: {Right.RELEASES, Right.DRAFTS, Right.APPROVE},
    Role.AUDITOR: {Right.RELEASES, Right.DRAFTS, Right.LOG},
}


@dataclass(frozen=True)
class Holder:
    """Whoever sent a request. The operator is the person who started the server, and could use its database anyway."""

    name: str
    roles: tuple[Role, ...]
    is_operator: bool = False

    def may(self, right: Right | str) -> bool:
        # Tokens from before there were roles read everything, and must go on doing so.
        return self.is_operator or any(right in _RIGHTS[role] for role in self.roles or (Role.AUDITOR,))

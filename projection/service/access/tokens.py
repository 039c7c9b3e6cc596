"""Tokens for the console and the API. Only their hashes are stored."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta

from db.queries import tokens
from projection.service.office import Office, checked_name
from projection.service.vintages.verifying import row_faults
from schemas.access import Holder, Role
from schemas.errors import refusal
from schemas.messages import Message


def create_token(office: Office, name: str, days: int, roles: Collection[Role] = ()) -> str:
    roles = [role for role in Role if role in roles]
    name, secret, now = checked_name(name, Message("at-token-name")), secrets.token_urlsafe(32), office.now()
    with office.store.writing() as connection:
        if any(token.name == name for token in tokens.list_tokens(connection)):
            raise refusal(Message("at-token", name=name), "token-exists")
        added = tokens.add_token(connection, name, _hash(secret), roles, now, now + timedelta(days=days))
        office.log(connection, "token-create", changes=added, name=name, days=days, roles=" ".join(roles) or None)
    return secret


def revoke_token(office: Office, name: str) -> None:
    with office.store.writing() as connection:
        name = checked_name(name, Message("at-token-name"))
        found = " ".join(row_faults(connection, f"token/{name}")) or None
        removed = tokens.remove_token(connection, name)
        if not removed:
            raise refusal(Message("at-token", name=name), "no-token-of-name")
        office.log(connection, "token-revoke", changes=removed, name=name, found=found)


def all_tokens(office: Office) -> list[tokens.Token]:
    with office.store.reading() as connection:
        return tokens.list_tokens(connection)


def holder_of(office: Office, secret: str) -> Holder | None:
    """If the token is valid now."""
    with office.store.reading() as connection:
        token = tokens.find_token(connection, _hash(secret), office.now())
    return Holder(token.name, token.roles) if token else None


def _hash(secret: str) -> str:
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest()

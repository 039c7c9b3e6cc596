"""How much anyone may send. `docs/console.md` states the same figures."""

from fastapi import HTTPException, Request
from limits import RateLimitItem, RateLimitItemPerMinute
from limits.storage import MemoryStorage
from limits.strategies import FixedWindowRateLimiter
from starlette import types

from schemas.messages import Message

UPLOAD_BYTES, FORM_BYTES, SIGN_IN_BYTES = 50_000_000, 1_000_000, 8192
# Per token, or per address where there is none.
READS, ACTIONS, FAILED_SIGN_INS = map(RateLimitItemPerMinute, (3000, 240, 20))


class Rates:
    def __init__(self) -> None:
        self._limiter = FixedWindowRateLimiter(MemoryStorage())

    def count(self, limit: RateLimitItem, *who: str) -> None:
        if not self._limiter.hit(limit, *who):
            raise HTTPException(429, Message("too-many-requests", most=limit.amount), {"Retry-After": "60"})


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def within_size(request: Request, most: int) -> Request:
    """The same request, which fails once more than so many bytes of it have come."""
    size = Message("size-in-megabytes", size=most // 10**6) if most >= 10**6 else Message("size-in-bytes", size=most)
    too_large, received = HTTPException(413, Message("request-too-large", size=size)), 0
    stated = request.headers.get("Content-Length", "")
    if stated.isdecimal() and (len(stated) > 15 or int(stated) > most):
        raise too_large

    async def receive() -> types.Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise too_large
        return message

    return Request(request.scope, receive)

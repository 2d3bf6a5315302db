"""Roles, and how a route states the one that it needs.

Every /v1 route needs a role, which is checked before the body is read. A route that says nothing needs
`reader` for GET and `publisher` for any other method. To say otherwise:

    @router.post("/forecast", dependencies=[needs("analyst")])

A handler that needs to know who is calling takes a parameter `caller: Caller`. Teams need nothing of it: see
`database/teams.py`.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, get_args

from fastapi import Depends, Request, params

from kappakeep_service.platform.acting import DEFAULT_TEAM, Actor
from kappakeep_service.platform.errors import ForbiddenError

Role = Literal["reader", "analyst", "publisher"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""


@dataclass(frozen=True)
class Identity:
    id: str
    """The public part of the key."""
    name: str
    role: Role
    team: str = DEFAULT_TEAM

    def acting(self, via: str) -> Actor:
        return Actor(self.name, self.team, None if self is LOCAL else self.id, via)

    def has(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: Role) -> None:
        """Refuse with 403 unless the caller has this role or a higher one."""
        if not self.has(role):
            raise ForbiddenError(
                "role_too_low",
                f"This needs the role '{role}', and the key has the role '{self.role}'. Ask for a key made "
                f"with `kappakeep keys create --role {role}`.",
            )


LOCAL = Identity("local", "local", "publisher")
"""Whoever calls while no key is needed."""


async def _caller(request: Request) -> Identity:
    identity: Identity = getattr(request.state, "caller", LOCAL)
    return identity


Caller = Annotated[Identity, Depends(_caller)]


@dataclass(frozen=True)
class _Needs:
    role: Role

    async def __call__(self, caller: Caller) -> None:
        caller.require(self.role)


def needs(role: Role) -> params.Depends:
    """For the `dependencies` of a route."""
    return params.Depends(_Needs(role))


def role_for(methods: Collection[str], dependencies: Sequence[params.Depends]) -> Role:
    stated = [each.dependency.role for each in dependencies if isinstance(each.dependency, _Needs)]
    default: Role = "reader" if set(methods) <= {"GET", "HEAD"} else "publisher"
    return max(stated, key=ROLES.index, default=default)

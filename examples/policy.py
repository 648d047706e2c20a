"""Who may deploy: a default, exceptions to it, an exception to those, and an open decision.

- Engineers may deploy, unless they are barred.
- Contractors are barred unless someone who may deploy vouches for them.
- Nobody deploys a service that they audit. Who has both roles keeps one; the policy leaves open
  which, so it has a model for each way to settle that.
"""

import asyncio

from aiokanren import Facts, Goal, run, var
from aiokanren.stable import Program

engineer = Facts((name,) for name in ["ada", "bob", "cy", "eve", "flo"])
contractor = Facts([("bob",), ("cy",), ("flo",)])
auditor = Facts([("eve",)])
vouches = Facts([("ada", "bob"), ("eve", "flo")])

policy = Program()


@policy.rule
def may_deploy(person: object) -> Goal:
    return engineer(person) & ~barred(person)


@policy.rule
def barred(person: object) -> Goal:
    return (contractor(person) & ~sponsored(person)) | audits(person)


@policy.rule
def sponsored(person: object) -> Goal:
    sponsor = var()
    return vouches(sponsor, person) & may_deploy(sponsor)


@policy.rule
def audits(person: object) -> Goal:
    return auditor(person) & ~may_deploy(person)


async def verdict(person: str) -> str:
    """A query holds if it does in some model, so "always" means that its negation has no answer."""
    if not await run(1, person, may_deploy(person)):
        return "never"
    return "it depends" if await run(1, person, ~may_deploy(person)) else "always"


async def main() -> None:
    for (person,) in engineer:
        print(f"{person}: {await verdict(person)}")
    both = await run(1, True, audits("eve"), may_deploy("flo"))
    print("May flo deploy while eve audits?", bool(both))


if __name__ == "__main__":
    asyncio.run(main())

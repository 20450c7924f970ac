"""Ill-behaved clients of the benchmark's own page, in a process of their own."""

import asyncio
import sys
from contextlib import suppress

import aiohttp

_HELLO = {"name": "hidden", "page": "flood", "seen": 0}


async def _never_read(client: aiohttp.ClientSession, address: str) -> None:
    async with client.ws_connect(f"{address}api/live") as page:
        while True:
            await page.send_json(_HELLO)
            await asyncio.sleep(1.0)


async def _chatter(client: aiohttp.ClientSession, address: str) -> None:
    while True:
        with suppress(aiohttp.ClientError, ConnectionError):
            async with client.ws_connect(f"{address}api/live") as page:
                for _ in range(1000):
                    await page.send_json(_HELLO)


async def _fetch(client: aiohttp.ClientSession, address: str) -> None:
    while True:
        with suppress(aiohttp.ClientError):
            async with client.get(f"{address}api/layer/path") as response:
                await response.read()


async def _flood(address: str) -> None:
    async with aiohttp.ClientSession(headers={"Origin": address.rstrip("/")}) as client:
        await asyncio.gather(*(act(client, address) for act in (_never_read, _chatter, _fetch, _fetch)))


if __name__ == "__main__":
    asyncio.run(_flood(sys.argv[1]))

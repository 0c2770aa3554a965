"""A proxy that makes a server on the loopback as slow to answer as a distant one."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from .minio import HOST

# A round trip to S3.
DELAY = 0.030
# A wave has ended when no request has come for so long.
QUIET = 0.25


@dataclass
class Traffic:
    requests: int = 0
    bytes: int = 0
    # The round trips one after another. They are counted only if requests are held in waves.
    trips: int = 0


class Proxy:
    """It delays each request. `in_waves` it holds them all until the client stops to wait, so that
    the count of round trips does not depend on the machine's speed."""

    def __init__(self, upstream: int, in_waves: bool) -> None:
        self.port = 0
        self.traffic = Traffic()
        self._upstream = upstream
        self._in_waves = in_waves
        self._wave = asyncio.Event()
        self._release: asyncio.TimerHandle | None = None

    async def run(self, started: threading.Event, stop: asyncio.Event) -> None:
        server = await asyncio.start_server(self._connect, HOST, 0, backlog=1024)
        self.port = server.sockets[0].getsockname()[1]
        started.set()
        await stop.wait()
        server.close()

    async def _connect(self, requests: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        """The requests have no bodies."""
        answers, server = await asyncio.open_connection(HOST, self._upstream, limit=1 << 20)
        relay = asyncio.create_task(self._relay(answers, client))
        with suppress(asyncio.IncompleteReadError, asyncio.CancelledError, OSError):
            while request := await requests.readuntil(b"\r\n\r\n"):
                self.traffic.requests += 1
                await self._hold()
                server.write(request)
        relay.cancel()
        server.close()
        client.close()

    async def _relay(self, answers: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            while chunk := await answers.read(1 << 20):
                self.traffic.bytes += len(chunk)
                self._put_off_release()
                client.write(chunk)
                await client.drain()
        client.close()

    async def _hold(self) -> None:
        if self._in_waves:
            self._release = self._release or self._later()
            self._put_off_release()
            await self._wave.wait()
        else:
            await asyncio.sleep(DELAY)

    def _put_off_release(self) -> None:
        if self._release:
            self._release.cancel()
            self._release = self._later()

    def _later(self) -> asyncio.TimerHandle:
        return asyncio.get_running_loop().call_later(QUIET, self._end_wave)

    def _end_wave(self) -> None:
        self.traffic.trips += 1
        self._wave.set()
        self._wave = asyncio.Event()
        self._release = None


@contextmanager
def proxy(upstream: int, in_waves: bool) -> Iterator[Proxy]:
    running = Proxy(upstream, in_waves)
    started = threading.Event()
    stop = asyncio.Event()
    with asyncio.Runner() as runner:
        loop = runner.get_loop()
        thread = threading.Thread(target=lambda: runner.run(running.run(started, stop)))
        thread.start()
        started.wait()
        try:
            yield running
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()

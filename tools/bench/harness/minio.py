"""A real S3 server on the loopback, for the benchmarks and for the tests of the Python package."""

import os
import secrets
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path

HOST = "127.0.0.1"
BUCKET = "indexes"
START_SECONDS = 120


@dataclass(frozen=True)
class Server:
    port: int
    key: str
    secret: str
    # It has a folder for each bucket, and in that one for each object.
    folder: Path

    def variables(self) -> dict[str, str]:
        """With these a client asks nobody else, for credentials or for anything."""
        endpoint = f"http://{HOST}:{self.port}"
        return {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ENDPOINT_URL_S3": endpoint,
            "AWS_ACCESS_KEY_ID": self.key,
            "AWS_SECRET_ACCESS_KEY": self.secret,
            "AWS_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NO_PROXY": HOST,
        }

    def environment(self) -> dict[str, str]:
        """This process's, with those in the place of any settings of its own."""
        own = {name: value for name, value in os.environ.items() if not name.startswith("AWS_")}
        return own | self.variables()


@contextmanager
def serve(folder: Path) -> Iterator[Server]:
    """Runs MinIO, with the empty bucket `BUCKET` in `folder`."""
    program = shutil.which("minio")
    if program is None:
        raise FileNotFoundError("minio is not on the PATH; conda-forge has it as minio-server")
    (folder / "data" / BUCKET).mkdir(parents=True)
    with socket.create_server((HOST, 0)) as free:
        server = Server(free.getsockname()[1], "tester", secrets.token_hex(16), folder / "data")
    settings = {
        "HOME": str(folder),
        "MINIO_ROOT_USER": server.key,
        "MINIO_ROOT_PASSWORD": server.secret,
        "MINIO_BROWSER": "off",
        "MINIO_UPDATE": "off",
    }
    command: list[str | Path] = [
        program,
        "server",
        "--quiet",
        f"--address={HOST}:{server.port}",
        server.folder,
    ]
    with subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + START_SECONDS
            while not _is_ready(server):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise OSError("minio did not start")
                time.sleep(0.1)
            yield server
        finally:
            process.kill()


def _is_ready(server: Server) -> bool:
    with suppress(OSError), closing(HTTPConnection(HOST, server.port, timeout=5)) as connection:
        connection.request("GET", "/minio/health/cluster")
        return connection.getresponse().status == 200
    return False

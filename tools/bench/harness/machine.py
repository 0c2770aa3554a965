"""The hardware and the versions, without anything that names the machine."""

import os
import platform
import re
import shutil
from importlib.metadata import version
from pathlib import Path

from .process import output
from .results import Json


def describe(work: Path) -> Json:
    cpu = Path("/proc/cpuinfo").read_text()
    model = re.search(r"^model name\s*: (.*)", cpu, re.MULTILINE)
    family = re.search(r"^cpu family\s*: (\d+)\nmodel\s*: (\d+)", cpu, re.MULTILINE)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return {
        "Processor": (model[1] if model else platform.machine())
        + (f" (family {family[1]}, model {family[2]})" if family else "")
        + (", in a virtual machine" if " hypervisor" in cpu else ""),
        "Cores": len(os.sched_getaffinity(0)),
        "Memory": f"{memory / 2**30:.1f} GiB",
        "File system": output(["df", "--output=fstype", work]).split()[-1],
        "Linux": platform.release().split("-")[0],
        "Rust": output(["rustc", "--version"]).split()[1],
        "ClickHouse": f"{version('chdb-core')} (chdb {version('chdb')})",
        "DuckDB": version("duckdb"),
        "pyarrow": version("pyarrow"),
        "ripgrep": output(["rg", "--version"]).split()[1] if shutil.which("rg") else None,
    }


def stolen_seconds() -> float:
    """How long a virtual machine's cores have waited for their host. Much of it spoils a stage."""
    return int(Path("/proc/stat").read_text().split(maxsplit=9)[8]) / os.sysconf("SC_CLK_TCK")

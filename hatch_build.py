"""Compiles the search kernel into the wheel, or beside its sources for an editable install."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

KERNEL = Path("optimizer/coils/kernel")
LIBRARY = KERNEL / "libcoilplan.so"
# No fused multiply-add and no tuning to this processor: a work limit must give the same plan on the next one.
FLAGS = ["-std=c++17", "-O3", "-ffp-contract=off", "-fPIC", "-shared", "-fvisibility=hidden", "-s"]
ZIG = "ziglang==0.17.0"


def installed_compiler() -> list[str] | None:
    command = shlex.split(os.environ.get("CXX") or "c++")
    return command if shutil.which(command[0]) else None


class KernelHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        """A machine with no C++ compiler gets one from PyPI, for the build alone."""
        return [] if installed_compiler() else [ZIG]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compiler = installed_compiler() or [sys.executable, "-m", "ziglang", "c++", "-mcpu=baseline", "-w"]
        # Renamed into place, because a running service may have the old one mapped.
        built = Path(self.root, LIBRARY.with_name(f"building-{os.getpid()}.so"))
        subprocess.run([*compiler, *FLAGS, str(KERNEL / "api.cpp"), "-o", str(built)], cwd=self.root, check=True)
        built.replace(Path(self.root, LIBRARY))
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["artifacts"].append(f"/{LIBRARY}")

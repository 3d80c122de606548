"""Compile the engine into the wheel. GOOS and GOARCH choose the platform, as they do for Go."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

COMMAND = "./cmd/szsweep"

# The engine is linked statically, so it runs with either C library. Go 1.26 needs macOS 12.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
}


def go(checkout: Path, *arguments: str) -> str:
    """Run Go in the checkout and return its output. Its errors go to standard error."""
    environment = {**os.environ, "CGO_ENABLED": "0"}
    return subprocess.check_output(["go", *arguments], cwd=checkout, env=environment, text=True)


def third_party_licences(checkout: Path) -> str:
    """Return the licences and notices of Go and of every module that is linked into the engine."""
    template = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}{{end}}{{end}}"
    listing = go(checkout, "list", "-deps", "-f", template, COMMAND)
    folders = dict(line.split("\t") for line in listing.splitlines() if line)
    folders["Go"] = go(checkout, "env", "GOROOT").strip()
    sections = []
    for module, folder in sorted(folders.items()):
        for file in sorted(Path(folder).iterdir()):
            if re.match(r"(?i)licen[cs]e|copying|notice", file.name) and file.is_file() and file.suffix != ".go":
                sections.append(f"==== {module}: {file.name}\n\n{file.read_text('utf-8', 'replace')}\n")
    return "".join(sections)


class EngineHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        checkout = Path(self.root).resolve().parent
        if not (checkout / COMMAND).is_dir():
            raise SystemExit(f"{checkout} is not a checkout of szsweep; build in one, with --wheel")
        if not shutil.which("go"):
            raise SystemExit("building szsweep needs Go on the PATH; install Go 1.26, or install a built wheel")
        platform = "/".join(go(checkout, "env", "GOOS", "GOARCH").split())
        if platform not in PLATFORM_TAGS:
            raise SystemExit(f"szsweep is built for {', '.join(PLATFORM_TAGS)}, not {platform}; on Windows, use WSL")

        self.scratch = tempfile.TemporaryDirectory()
        engine, licences = Path(self.scratch.name, "szsweep"), Path(self.scratch.name, "licences")
        go(checkout, "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", str(engine), COMMAND)
        licences.write_text(third_party_licences(checkout), "utf-8")

        files = {engine: "szsweep/bin/szsweep", licences: "szsweep/THIRD_PARTY_LICENSES"}
        files[checkout / "LICENSE"] = "szsweep/LICENSE"
        plugin = checkout / "classifiers" / "python" / "szsweep_plugin"
        for source in [*sorted(plugin.glob("*.py")), plugin / "py.typed"]:
            files[source] = f"szsweep_plugin/{source.name}"
        build_data["force_include"].update({str(source): place for source, place in files.items()})
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{PLATFORM_TAGS[platform]}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
        os.chmod(artifact_path, 0o644)  # It began as a temporary file, which only its owner can read.

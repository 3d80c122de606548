#!/usr/bin/python3
"""Build a release: a wheel and an archive for each platform, and their checksums. Nothing is published.

It needs Go, and Python's build and hatchling. Each archive holds the very binary that its wheel does.
"""

import argparse
import gzip
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PLATFORMS = ["linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64"]
# Files have a fixed time, so that the same source and tools give the same bytes. It is that of a wheel's files.
FILE_TIME = int(os.environ.get("SOURCE_DATE_EPOCH", 1580601600))


def stated_version(file: str, pattern: str) -> str:
    found = re.search(pattern, (CHECKOUT / file).read_text("utf-8"), re.MULTILINE)
    if not found:
        sys.exit(f"{file} states no version; it needs a line that matches {pattern}")
    return found[1]


def the_version() -> str:
    """Return the source's version, which the citation and any tag of this commit must agree with."""
    version = stated_version("szsweep.go", r'checkoutVersion = "(.+)"')
    if (cited := stated_version("CITATION.cff", r"^version: (.+)")) != version:
        sys.exit(f"CITATION.cff has the version {cited}, and szsweep.go has {version}; make them agree")
    if (CHECKOUT / ".git").exists():
        tags = subprocess.check_output(["git", "tag", "--points-at", "HEAD", "v*"], cwd=CHECKOUT, text=True).split()
        if tags and f"v{version}" not in tags:
            sys.exit(f"this commit is tagged {tags[0]}, and szsweep.go has {version}; make them agree")
    return version


def build_wheel(platform: str, folder: Path) -> Path:
    system, processor = platform.split("/")
    before = set(folder.iterdir())
    command = [sys.executable, "-B", "-m", "build", "--wheel", "--no-isolation", "--outdir", str(folder), "python"]
    if subprocess.call(command, cwd=CHECKOUT, env={**os.environ, "GOOS": system, "GOARCH": processor}):
        sys.exit(f"the wheel for {platform} could not be built, for the reason above")
    return (set(folder.iterdir()) - before).pop()


def write_archive(wheel: Path, name: str) -> None:
    """Write NAME.tar.gz beside a wheel, with the wheel's binary and licences in the folder NAME."""
    with zipfile.ZipFile(wheel) as source:
        files = {
            Path(place).name: source.read(f"szsweep/{place}")
            for place in ("bin/szsweep", "LICENSE", "THIRD_PARTY_LICENSES")
        }
    files["CITATION.cff"] = (CHECKOUT / "CITATION.cff").read_bytes()
    plain = io.BytesIO()
    with tarfile.open(fileobj=plain, mode="w") as archive:
        for file, content in files.items():
            entry = tarfile.TarInfo(f"{name}/{file}")
            entry.size, entry.mtime, entry.mode = len(content), FILE_TIME, 0o755 if file == "szsweep" else 0o644
            archive.addfile(entry, io.BytesIO(content))
    wheel.with_name(f"{name}.tar.gz").write_bytes(gzip.compress(plain.getvalue(), compresslevel=6, mtime=FILE_TIME))


def write_checksums(folder: Path) -> None:
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in sorted(folder.iterdir())]
    (folder / "SHA256SUMS").write_text("".join(lines))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=Path("dist"), help="new or empty (default: dist)")
    parser.add_argument("--platform", action="append", choices=PLATFORMS, help="only this one; it may be repeated")
    options = parser.parse_args()
    version = the_version()
    try:
        options.folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        sys.exit(f"cannot make {options.folder}: {error.strerror}; name another folder")
    if any(options.folder.iterdir()):
        sys.exit(f"{options.folder} is not empty; remove it or name another, so that releases are not mixed")
    with tempfile.TemporaryDirectory() as scratch:  # A failure leaves no part of a release.
        for platform in dict.fromkeys(options.platform or PLATFORMS):
            write_archive(build_wheel(platform, Path(scratch)), f"szsweep-{version}-{platform.replace('/', '-')}")
        write_checksums(Path(scratch))
        for file in sorted(Path(scratch).iterdir()):
            print(shutil.move(file, options.folder))


if __name__ == "__main__":
    main()

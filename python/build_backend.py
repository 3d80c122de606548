"""Hatchling as the build backend, asked for only where it is absent.

Debian's Hatchling lacks `editables`, a dependency that no wheel needs. If pyproject.toml required Hatchling outright,
`python -m build --no-isolation` would therefore refuse to build with it.
"""

from importlib import util


def get_requires_for_build_wheel(config_settings: object = None) -> list[str]:
    return [] if util.find_spec("hatchling") else ["hatchling>=1.12"]


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    from hatchling import build

    return str(build.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    raise SystemExit("szsweep has no source distribution, since its engine needs the whole checkout; add --wheel")

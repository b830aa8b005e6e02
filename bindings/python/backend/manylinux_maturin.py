"""maturin's build backend, changed so that `pip wheel` gives a manylinux wheel."""

import maturin
from maturin import *  # noqa: F403 - the other hooks stay as they are


def build_wheel(
    wheel_directory: str,
    config_settings: dict[str, object] | None = None,
    metadata_directory: str | None = None,
) -> str:
    arguments = maturin.get_maturin_pep517_args(config_settings)
    if not any(given.startswith(("--compatibility", "--manylinux")) for given in arguments):
        # With no value, maturin gives the oldest tag that the library suits.
        arguments = ["--compatibility", *arguments]
    settings = {**(config_settings or {}), "maturin.build-args": arguments}
    return maturin.build_wheel(wheel_directory, settings, metadata_directory)

"""Checks the tags, metadata and contents of the wheel and the sdist in a folder."""

import email
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

METADATA = [
    "Summary",
    "Author",
    "Classifier",
    "Keywords",
    "License-Expression",
    "License-File",
    "Requires-Dist",
    "Requires-Python",
]
TOP_OF_SDIST = {"Cargo.lock", "Cargo.toml", "LICENSE", "PKG-INFO", "README.md", "pyproject.toml"}


def tracked(*folders: str) -> set[str]:
    return set(subprocess.check_output(["git", "ls-files", *folders], text=True).splitlines())


def check_wheel(path: Path) -> None:
    assert "-cp310-abi3-" in path.name and "manylinux2014_x86_64" in path.name, path.name
    with zipfile.ZipFile(path) as wheel:
        names = set(wheel.namelist())
        (metadata_name,) = (name for name in names if name.endswith(".dist-info/METADATA"))
        metadata = email.message_from_bytes(wheel.read(metadata_name))
    packaged = {f"python/{name}" for name in names if ".dist-info/" not in name}
    expected = tracked("python") | {"python/motifsketch/_native.abi3.so"}
    assert packaged == expected, f"stray or missing in the wheel: {packaged ^ expected}"
    absent = [field for field in METADATA if field not in metadata]
    assert not absent, f"the metadata lacks {absent}"
    assert metadata.get_payload(), "the metadata lacks the README"
    assert {"arrow", "dask", "plot", "spark"} <= set(metadata.get_all("Provides-Extra", []))


def check_sdist(path: Path) -> None:
    with tarfile.open(path) as sdist:
        packaged = {member.name.partition("/")[2] for member in sdist if member.isfile()}
    needed = tracked("python", "rust/*/src/*") | TOP_OF_SDIST
    assert needed <= packaged, f"missing in the sdist: {needed - packaged}"
    stray = packaged - needed - tracked("rust")
    assert not stray, f"stray in the sdist: {stray}"


if __name__ == "__main__":
    (wheel_path,), (sdist_path,) = map(Path(sys.argv[1]).glob, ("*.whl", "*.tar.gz"))
    check_wheel(wheel_path)
    check_sdist(sdist_path)
    print(f"{wheel_path.name} and {sdist_path.name} hold what they should")

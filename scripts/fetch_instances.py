#!/usr/bin/env python3
"""Download RTE's instance sets (Apache-2.0), and unpack each into FOLDER/SET."""

import argparse
import lzma
import shutil
import sys
import tempfile
import urllib.request
from pathlib import Path

import py7zr

SOURCE = "https://github.com/rte-france/challenge-roadef-2020/raw/master"
ARCHIVES = {
    "A": ["A_set.7z"],
    "B": ["B_set.7z"],
    "C": ["C_compact.7z"],
    "X": ["X_compact_1_1.7z", "X_compact_1_2.7z"],
}


def unpack(source: str, archive: str, scratch: Path) -> None:
    path = Path(source, archive)
    if "://" in source:
        path = scratch / archive
        with (
            urllib.request.urlopen(f"{source}/{archive}", timeout=60) as reply,
            path.open("wb") as file,
        ):
            shutil.copyfileobj(reply, file)
    with py7zr.SevenZipFile(path) as packed:
        packed.extractall(scratch / "unpacked")


def fetch(name: str, source: str, folder: Path) -> None:
    """The set's folder appears whole or not at all."""
    with tempfile.TemporaryDirectory(dir=folder) as temporary:
        scratch = Path(temporary)
        for archive in ARCHIVES[name]:
            print(f"fetching {archive}", flush=True)
            try:
                unpack(source, archive, scratch)
            except (OSError, EOFError, lzma.LZMAError, py7zr.exceptions.ArchiveError) as error:
                print(f"error: {source}/{archive}: {error}", file=sys.stderr)
                sys.exit(2)
        (scratch / name).mkdir()
        for file in list((scratch / "unpacked").rglob("*.json")):
            file.rename(scratch / name / file.name)
        (scratch / name).rename(folder / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("sets", nargs="+", choices=ARCHIVES)
    parser.add_argument("--source", default=SOURCE, help="a URL or a folder with the archives")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    for name in args.sets:
        if (args.folder / name).exists():
            print(f"{args.folder / name} is already there")
        else:
            fetch(name, args.source, args.folder)


if __name__ == "__main__":
    main()

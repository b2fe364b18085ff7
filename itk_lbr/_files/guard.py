"""Keeping outputs off the files that a run depends on."""

import os
from collections.abc import Iterable
from pathlib import Path
from stat import S_IWUSR

from .registry import is_zarr


class Guard:
    """Files that must not be replaced, by whatever name, link or letter case."""

    def __init__(self) -> None:
        self._owners: dict[object, str] = {}
        self._folders: dict[object, str] = {}  # those that hold any of them
        self._stores: dict[object, str] = {}  # Zarr's, in which nothing may be written

    @staticmethod
    def _identity(path: Path) -> object:
        try:
            status = path.stat()
        except OSError:
            return None
        return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(path.resolve())

    def protect(self, files: Iterable[Path], owner: str) -> None:
        parents = set()
        for file in files:
            if identity := self._identity(file):
                self._owners.setdefault(identity, owner)
                if is_zarr(file):
                    self._stores.setdefault(identity, owner)
                parents |= {file.resolve().parent, file.parent.resolve()}
        for folder in {above for parent in parents for above in (parent, *parent.parents)}:
            self._folders.setdefault(self._identity(folder), owner)

    def check_place(self, output: Path) -> None:
        """Refuse an output whose folder does not exist, or that lies in a protected store."""
        path = output.resolve()
        for above in path, *path.parents:
            if owner := self._stores.get(self._identity(above)):
                raise ValueError(f"writing {output} would harm {owner}")
        if not path.parent.is_dir():
            raise FileNotFoundError(f"the folder {output.parent} does not exist")

    def check(self, outputs: Iterable[Path]) -> None:
        for output in outputs:
            # By its mode, which holds for root too. git-annex and DVC keep their stores this way.
            if output.is_symlink() and output.exists() and not output.stat().st_mode & S_IWUSR:
                raise PermissionError(
                    f"{output} is a link to the read-only {output.resolve()}: remove the link, or "
                    "choose another name"
                )
            identity = self._identity(output)
            owner = identity and (self._owners.get(identity) or self._folders.get(identity))
            if owner:
                raise ValueError(f"writing {output} would harm {owner}")

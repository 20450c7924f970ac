"""The one folder that the page may read and write."""

import os
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

from off_road_tracking.errors import InputError
from off_road_tracking.file_names import checked, numbered

MAX_UPLOAD = 64_000_000  # bytes
MOST_FILES = 500  # listed, newest first; no upload is taken beyond it

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".sbn", ".sbx", ".qix")
_RESERVE = 200_000_000  # bytes of the disk that uploads and new bags leave free


class Folder:
    """Paths lie at its top; bags and settings lie in folders below. It is made when first written to."""

    def __init__(self, place: str, samples: Mapping[str, Path] | None = None) -> None:
        self.place = Path(os.path.abspath(os.path.expanduser(place)))
        self._samples = dict(samples or {})  # offered by these names, from elsewhere

    def names(self) -> list[str]:
        """A shapefile is listed once."""
        files = [Path(name) for name in self._files()]
        shapefiles = {file.stem for file in files if file.suffix.lower() == ".shp"}
        hidden = {file for file in files if file.suffix.lower() in _SHAPEFILE[1:] and file.stem in shapefiles}
        return list(dict.fromkeys([*(file.name for file in files if file not in hidden), *self._samples]))

    def bags(self) -> list[str]:
        return _listed(self.place / "bags", lambda entry: entry.is_dir(follow_symlinks=False))

    def existing(self, name: object) -> Path:
        """A link is refused, since it could lead out of the folder."""
        file = self.place / checked(name)
        if file.is_file() and not file.is_symlink():
            return file
        if file.name not in self._samples:
            raise InputError(f"{name}: no such file in the page's folder")
        return self._samples[file.name]

    def parts(self, name: object) -> list[Path]:
        """The file, and then the others of its shapefile."""
        file = self.existing(name)
        return [file, *(each for each in self._shapefile(file.stem) if each != file and _is_part(file))]

    def bag(self, name: object) -> Path:
        if (name := checked(name, "bag")) not in self.bags():
            raise InputError(f"{name}: no such bag in the page's folder")
        return self.place / "bags" / name

    def new(self, name: object, below: str = "") -> Path:
        """A place that is free: a name that is taken gets a number."""
        folder, wanted = self.below(below), Path(checked(name))
        places = (folder / each for each in numbered(wanted.stem, wanted.suffix))
        return next(place for place in places if not os.path.lexists(place))

    def new_upload(self, name: object) -> Path:
        """A part of a shapefile joins the newest of that name if that lacks it, and else begins another."""
        wanted = Path(checked(name))
        if not _is_part(wanted):
            return self.new(name)
        taken = {Path(each).stem for each in self._files() if _is_part(Path(each))}
        stems = [Path(each).stem for each in islice(numbered(wanted.stem, wanted.suffix), MOST_FILES + 1)]
        newest = max((number for number, stem in enumerate(stems) if stem in taken), default=0)
        has_it = wanted.suffix.lower() in {each.suffix.lower() for each in self._shapefile(stems[newest])}
        return self.new(stems[min(newest + has_it, MOST_FILES)] + wanted.suffix)

    def below(self, name: str = "") -> Path:
        (self.place / name).mkdir(parents=True, exist_ok=True)
        return self.place / name

    def need_room(self, size: int) -> None:
        if shutil.disk_usage(self.below()).free - size < _RESERVE:
            raise InputError("the robot's disk is nearly full")

    def admit(self, name: object, size: int | None) -> None:
        """Raises unless an upload of this name and size may begin."""
        checked(name)
        if size is None or size > MAX_UPLOAD:
            raise InputError(f"{name}: an upload must state its size, of at most {MAX_UPLOAD // 10**6} MB")
        if len(self._files()) >= MOST_FILES:
            raise InputError(f"the page's folder holds {MOST_FILES} files; remove some first")
        self.need_room(size)

    def _files(self) -> list[str]:
        return _listed(self.place, lambda entry: entry.is_file(follow_symlinks=False))

    def _shapefile(self, stem: str) -> list[Path]:
        files = (self.place / name for name in self._files())
        return sorted(file for file in files if file.stem == stem and _is_part(file))


def _listed(place: Path, is_wanted: Callable[[os.DirEntry[str]], bool]) -> list[str]:
    """The newest first."""
    found = []
    with suppress(OSError), os.scandir(place) as entries:
        for entry in entries:
            with suppress(OSError, InputError):
                if is_wanted(entry):
                    found.append((-entry.stat().st_mtime, checked(entry.name)))
    return [name for _, name in sorted(found)[:MOST_FILES]]


def _is_part(file: Path) -> bool:
    return file.suffix.lower() in _SHAPEFILE

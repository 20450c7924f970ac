"""Where the presets, launch files and robot description are installed."""

from functools import cache
from pathlib import Path


@cache
def share_directory() -> Path:
    """The folder that holds `config/`, `launch/` and `urdf/`: a checkout, or a prefix's `share/`."""
    package = Path(__file__).resolve().parent
    for folder in (package.parent, *(parent / "share" / package.name for parent in package.parents)):
        if (folder / "package.xml").is_file() and (folder / "config").is_dir():
            return folder
    raise FileNotFoundError(f"share/{package.name} is missing above {package}; reinstall the package")

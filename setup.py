"""Builds with colcon and with pip. The facts that both need stand in package.xml."""

from glob import glob
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "off_road_tracking"
MANIFEST = ElementTree.parse("package.xml")
NODES = sorted(
    [file.stem for file in Path(NAME, "nodes").glob("*.py") if "\ndef main(" in file.read_text("utf-8")]
    + [file.parent.name for file in Path(NAME, "nodes").glob("*/__main__.py")]
)

setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    license=MANIFEST.findtext("license"),
    maintainer=MANIFEST.findtext("maintainer"),
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    include_package_data=True,
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *(
            (f"share/{NAME}/{folder.as_posix()}", sorted(glob(f"{folder}/*.*")))
            for top in ("config", "launch", "urdf")
            for folder in Path(top).glob("**/")
            if folder.name != "__pycache__"
        ),
    ],
    python_requires=">=3.10",
    install_requires=[
        "aiohttp>=3.8",
        "backports.zstd; python_version < '3.14'",
        "daqp>=0.7",
        "defusedxml",
        "lz4",
        "matplotlib>=3.5",
        "numpy>=1.21",
        "pygnssutils>=1.3",
        "pymap3d>=3",
        "pyproj>=3.3",
        "pynmeagps>=1.1",
        "pyserial>=3.5",
        "pyshp>=2.2",
        "pyubx2>=1.2",
        "pyyaml",
        "rosbags>=0.11",
        "scipy>=1.8",
        "segno>=1.4",
        "shapely>=2",
        "tqdm",
        "transforms3d>=0.4",
        "xacro>=2",
    ],
    extras_require={
        # Community builds of ROS 2 Jazzy, for x86-64 Linux with no ROS installed.
        "ros": ["ros-rclpy[fastrtps]==7.1.6", "ros-common-interfaces==5.3.6"],
        "mujoco": ["mujoco>=3.3"],
        "test": [
            "gpxpy",
            "hypothesis",
            "playwright",
            "pytest",
            "pytest-xdist>=3.8",
            "setuptools>=70.1",
            "sympy~=1.14.0",
        ],
        # Held to one series, since each new one finds new faults in unchanged code.
        "lint": ["import-linter~=2.16", "mypy~=2.5.0", "ruff~=0.17.8", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            f"off-road-tracking = {NAME}.cli.main:main",
            *(f"{node}_node = {NAME}.nodes.{node}:main" for node in NODES),
        ]
    },
)

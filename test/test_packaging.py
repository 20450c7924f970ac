"""What an install from a wheel or by rosdep gets, which a checkout with every tool in it hides."""

import ast
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from off_road_tracking.wire import topics

ROOT = Path(__file__).resolve().parents[1]
SHIPPED = ("off_road_tracking", "config", "launch", "urdf")
PIP_NAMES = {"serial": "pyserial", "yaml": "pyyaml", "backports": "backports.zstd", "shapefile": "pyshp"}
OPTIONAL = {"mujoco", "playwright", "pychrono"}
WITHOUT_ROSDEP_KEY = {"daqp", "lz4", "backports", "shapefile", "segno"}
ROS = re.compile(r"rclpy|launch(_ros)?|ament_index_python|\w+_(msgs|srvs|interfaces)")


def shipped_files():
    files = (file for folder in SHIPPED for file in (ROOT / folder).rglob("*"))
    return [file for file in files if file.is_file() and "__pycache__" not in file.parts]


@pytest.fixture(scope="module")
def imported():
    names = set()
    for file in (file for file in shipped_files() if file.suffix == ".py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    standard = {*sys.stdlib_module_names, "compression"}  # the last is new in Python 3.14
    return {name.partition(".")[0] for name in names} - standard - {"off_road_tracking"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built as an index would: from the source distribution, so that MANIFEST.in counts too."""
    pytest.importorskip("setuptools", "70.1", reason="an older setuptools builds no wheel by itself")
    folder = tmp_path_factory.mktemp("build")
    skipped = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "install", "log", "runs")
    source = shutil.copytree(ROOT, folder / "checkout", ignore=skipped)

    def build(kind, project):
        code = f"from setuptools import build_meta; build_meta.build_{kind}({str(folder)!r})"
        built = subprocess.run([sys.executable, "-c", code], cwd=project, capture_output=True, text=True)
        assert built.returncode == 0, built.stderr

    build("sdist", source)
    subprocess.run(["tar", "xf", *folder.glob("*.tar.gz")], cwd=folder, check=True)
    build("wheel", *folder.glob("off_road_tracking-*[0-9]"))
    with zipfile.ZipFile(*folder.glob("*.whl")) as archive:
        yield archive


def about(wheel, file):
    [name] = (name for name in wheel.namelist() if name.endswith(f".dist-info/{file}"))
    return wheel.read(name).decode()


def test_the_wheel_holds_every_preset_scenario_and_page(wheel):
    held = {re.sub(r".*\.data/data/share/off_road_tracking/", "", name) for name in wheel.namelist()}
    assert {file.relative_to(ROOT).as_posix() for file in shipped_files()} | {"package.xml"} <= held


def test_the_wheel_has_the_command_and_each_node(wheel):
    nodes = (
        "gnss",
        "localization",
        "path",
        "observer",
        "controller",
        "actuator",
        "simulator",
        "gazebo_adapter",
    )
    lines = about(wheel, "entry_points.txt").splitlines()
    assert "off-road-tracking = off_road_tracking.cli.main:main" in lines
    assert {f"{node}_node = off_road_tracking.nodes.{node}:main" for node in nodes} <= set(lines)


def test_pip_brings_all_that_is_imported_and_no_more(wheel, imported):
    rows = re.findall(r"^Requires-Dist: ([\w.]+)(.*)", about(wheel, "METADATA"), re.MULTILINE)
    required = {name.lower() for name, condition in rows if "extra" not in condition}
    assert required | OPTIONAL == {PIP_NAMES.get(name, name) for name in imported if not ROS.fullmatch(name)}


def test_rosdep_brings_all_that_is_imported_or_published(imported):
    manifest = ElementTree.parse(ROOT / "package.xml")
    keys = {key.text.removeprefix("python3-").removesuffix("-pip") for key in manifest.iter("exec_depend")}
    messages = {
        each.type.partition("/")[0] for each in vars(topics).values() if isinstance(each, topics.Topic)
    }
    assert (imported | messages) - keys == {*OPTIONAL, *WITHOUT_ROSDEP_KEY, "nav2_msgs"}

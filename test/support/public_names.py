"""Lists the public names of whichever checkout is imported, one line each, by kind.

With a release on PYTHONPATH, `python public_names.py FOLDER KIND...` writes that release's lists into FOLDER.
So this module imports nothing that has moved since the first release, and asks only for what a release has.
"""

import argparse
import ast
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import random
import runpy
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from unittest import mock

import off_road_tracking
from off_road_tracking import messages
from off_road_tracking.cli import main as cli
from off_road_tracking.config import SETTINGS

CHECKOUT = Path(off_road_tracking.__file__).parents[1]

_FED = ("Fix", "GroundVelocity", "Heading", "Imu", "ReceiverImu", "Odometry", "LeaderFix", "Command")
_RETURNED = ("Command", "Spreads", "Calibration", "Innovation")
_RELEASES = Path(__file__).resolve().parents[1] / "release"
_OPERATING = ("status", "calibration", "engage", "pause", "disengage")
_GRAPH_TIMEOUT = 60.0  # s


def released(kind):
    """The lines of every release's list."""
    return [
        line for file in sorted(_RELEASES.glob(f"*/{kind}.txt")) for line in file.read_text().splitlines()
    ]


def python_names(_):
    config, path = off_road_tracking.Config(), off_road_tracking.Path.from_xy([0, 10], [0, 0])
    tracker = off_road_tracking.Tracker(config, path)
    yield from off_road_tracking.__all__
    yield from (f"InputError is {base.__name__}" for base in off_road_tracking.InputError.__mro__[1:])
    for instance in (config, path, tracker, tracker.status):
        owner = type(instance)
        for name in dir(instance):
            if not name.startswith("_") or name == "__getitem__":
                yield f"{owner.__name__}.{name}"
                if inspect.ismethod(member := getattr(instance, name)):
                    yield from _calls(f"{owner.__name__}.{name}", member)
    yield from (f"Config({field.name}=)" for field in dataclasses.fields(config))
    for kind in (type(path), type(tracker), *_messages(*_FED, "Inertial")):
        yield from _calls(kind.__name__, kind)
    for kind in _messages(*_FED, "Inertial", *_RETURNED):
        yield from (f"{kind.__name__}.{name}" for name in dir(kind) if not name.startswith("_"))


def _messages(*names):
    return [getattr(messages, name) for name in names if hasattr(messages, name)]


def _calls(label, function):
    """Every call by position that it accepts, so that a new required or reordered argument shows too."""
    parameters = inspect.signature(function).parameters.values()
    names = [each.name for each in parameters if each.kind == each.POSITIONAL_OR_KEYWORD]
    required = sum(each.default is each.empty for each in parameters)
    for count in range(required, len(names) + 1):
        yield f"{label}({', '.join(names[:count])})"


def command_names(_):
    for command in cli.COMMANDS:
        parser = argparse.ArgumentParser()
        cli.module_of(command).add_arguments(parser)
        yield from _options(command, parser)
    yield from (f"bench {part}" for part in importlib.import_module("off_road_tracking.cli.bench").PARTS)
    yield from (f"sim {name}" for name in _json("sim", "--list")["scenarios"])


def _options(command, parser):
    yield command
    places = 0
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for name, subparser in action.choices.items():
                yield from _options(f"{command} {name}", subparser)
        elif not action.option_strings:
            places += 1
            yield f"{command} argument {places}"
        for flag in action.option_strings:
            yield f"{command} {flag}{'' if action.nargs == 0 else ' VALUE'}"
            yield from (f"{command} {flag} {choice}" for choice in action.choices or ())


def json_keys(_):
    stored, boundary = _RELEASES / "16a9888", _RELEASES / "f9aada1" / "boundary.geojson"
    with tempfile.TemporaryDirectory() as out:
        path, bag = stored / "path.csv", unpacked_bag(stored, Path(out))
        commands = {
            "sim --list": [],
            "sim": ["--path", stored / "short.csv", "--out", f"{out}/sim"],
            "bench": ["defaults", "--only", "straight", "--seeds", "1"],
            "gnss": [stored / "receiver.nmea"],
            "path info": [path, "--config", "tractor"],
            "path convert": [path, f"{out}/path.gpx"],
            "path rows": [stored / "short.csv", f"{out}/rows.csv", "--width", "8", "--count", "2"],
            "path record": [f"{out}/taught.csv", "--from", bag],
            "replay": [bag, "--out", f"{out}/replay"],
            "tune": [bag, "--no-search", "--out", out],
            "report": [bag, "--out", out],
        }
        page = ["--set", "dashboard.address=192.0.2.1", "--set", f"dashboard.folder={out}"]
        later = {
            "path boundary": [boundary, f"{out}/boundary.geojson"],
            "path field": [boundary, f"{out}/field.csv", "--width", "6"],
            "path calibration": [f"{out}/calibration.csv", "--at", "45.76", "3.11", "90"],
            "path info": [path, "--set", f"field.boundary={boundary}", "--set", "tool.width=30"],
            "pair": page,
        }
        for command, words in (*commands.items(), *(later.items() if "pair" in cli.COMMANDS else ())):
            yield from _keys(f"{command} ", _json(*command.split(), *words))


def unpacked_bag(stored, folder):
    (folder / "bag").mkdir()
    with tarfile.open(stored / "bag.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder / "bag"


def _json(*words):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        cli.main([*map(str, words), "--json"])
    return json.loads(printed.getvalue())


def _keys(prefix, value):
    if isinstance(value, list):
        for item in value:
            yield from _keys(prefix, item)
    elif isinstance(value, dict):
        for key, member in value.items():
            yield prefix + key
            if key not in ("settings", "tables"):  # their keys are findings
                yield from _keys(f"{prefix}{key}.", member)


def setting_names(_):
    for name, setting in SETTINGS.items():
        yield f"{name}: {type(setting.default).__name__}"
        yield from (f"{name}={choice}" for choice in setting.choices)
        if setting.live:
            yield f"{name} is live"
    for preset in importlib.import_module("off_road_tracking.config.files").PRESETS:
        yield f"preset {preset}"


def program_names(_):
    with mock.patch("setuptools.setup") as setup, _working_in(CHECKOUT):
        runpy.run_path("setup.py")
    for script in setup.call_args.kwargs["entry_points"]["console_scripts"]:
        name, _, entry = script.partition(" = ")
        module = entry.partition(":")[0]
        file = Path(importlib.util.find_spec(module).origin)
        # A node with private parts is a package.
        folder = file.name == "__init__.py"
        source = (file.with_name("node.py") if folder else file).read_text("utf-8")
        if f"\ndef {entry.partition(':')[2]}(" in source:
            yield name
        if file.with_name("__main__.py").exists() if folder else '\nif __name__ == "__main__":' in source:
            yield f"python -m {module}"
    if importlib.util.find_spec("off_road_tracking.__main__"):
        yield "python -m off_road_tracking"


@contextlib.contextmanager
def _working_in(folder):
    before = os.getcwd()
    os.chdir(folder)
    try:
        yield
    finally:
        os.chdir(before)


def launch_arguments(_):
    """`launch` has no wheel. Without it, the source is searched for the tables that declare arguments."""
    for file in (CHECKOUT / "launch").glob("*.launch.py"):
        if importlib.util.find_spec("launch_ros"):
            description = runpy.run_path(str(file))["generate_launch_description"]()
            names = [argument.name for argument in description.get_launch_arguments()]
        else:
            names = _declared(file, "generate_launch_description", set())
        yield from (f"{file.name} {name}" for name in names)


def _declared(file, name, seen):
    """The argument names in the definition of `name`, and in those of the project that it refers to."""
    if (file, name) in seen:
        return
    seen.add((file, name))
    for statement in ast.parse(file.read_text("utf-8")).body:
        if isinstance(statement, ast.ImportFrom):
            ours = statement.module.startswith("off_road_tracking.") and "launch" in statement.module
            if ours and name in (alias.name for alias in statement.names):
                yield from _declared(Path(importlib.util.find_spec(statement.module).origin), name, seen)
        elif name in (getattr(statement, "name", 0), getattr(getattr(statement, "target", 0), "id", 0)):
            yield from _declared_in(statement, file, seen)


def _declared_in(node, file, seen):
    match node:
        case ast.Name():
            yield from _declared(file, node.id, seen)
        case ast.DictComp(value=ast.Subscript(), generators=[ast.comprehension(iter=ast.Tuple(elts=picked))]):
            yield from (each.value for each in picked)
        case ast.Dict():
            for key, value in zip(node.keys, node.values, strict=True):
                if key is None:
                    yield from _declared_in(value, file, seen)
                elif isinstance(value, ast.Tuple | ast.Subscript):
                    yield key.value
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _declared_in(child, file, seen)


def graph_names(stored):
    """What a running `up` offers and its commands print, asked until all that is stored has shown."""
    import rclpy

    listed = stored / "graph.txt"
    awaited = set(released("graph")) if listed.exists() else {"nothing"}
    network = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_LOCALHOST_ONLY": "1"}
    network |= {"ROS_DOMAIN_ID": str(random.SystemRandom().randrange(20, 30)), "ROS_STATIC_PEERS": ""}
    with tempfile.TemporaryDirectory() as out, mock.patch.dict(os.environ, network):
        words = ["up", "--sim", "--record", f"{out}/bag", "--set", "actuator.twist=true"]
        graph = subprocess.Popen([sys.executable, "-m", "off_road_tracking", *words], cwd=out)
        context = rclpy.Context()
        rclpy.init(args=[], context=context)
        try:
            node = rclpy.create_node("asker", context=context)
            executor = rclpy.executors.SingleThreadedExecutor(context=context)
            found, deadline = set(), time.monotonic() + _GRAPH_TIMEOUT
            while not awaited <= found and time.monotonic() < deadline and graph.poll() is None:
                time.sleep(0.5)
                lacking = {line.partition(" ")[0] for line in awaited - found}
                for name in set(node.get_node_names()) - {"asker"}:
                    if listed.exists() and name not in lacking:
                        continue
                    with contextlib.suppress(rclpy.node.NodeNameNonExistentError):
                        found.update(_offered(node, executor, name))
                for command in _OPERATING if "controller" in node.get_node_names() else ():
                    if command in (lacking if listed.exists() else cli.COMMANDS):
                        with contextlib.suppress(json.JSONDecodeError):  # it has no fix yet
                            found.update(_keys(f"{command} prints ", _json(command)))
            node.destroy_node()
        finally:
            graph.terminate()
            graph.wait()
            context.try_shutdown()
    return found


def _offered(node, executor, name):
    import rclpy
    from rcl_interfaces.srv import ListParameters

    for verb, ask in {
        "publishes": node.get_publisher_names_and_types_by_node,
        "reads": node.get_subscriber_names_and_types_by_node,
        "serves": node.get_service_names_and_types_by_node,
    }.items():
        for topic, kinds in ask(name, "/"):
            if "/_" not in topic and "_interfaces/" not in kinds[0]:
                yield from (f"{name} {verb} {topic} {kind}" for kind in kinds)
    client = node.create_client(ListParameters, f"{name}/list_parameters")
    if client.wait_for_service(1.0):
        answer = client.call_async(ListParameters.Request())
        rclpy.spin_until_future_complete(node, answer, executor, timeout_sec=1.0)
        if answer.done() and set(SETTINGS) <= set(answer.result().result.names):
            yield f"{name} has every setting as a parameter"
    node.destroy_client(client)


KINDS = {
    "python": python_names,
    "commands": command_names,
    "json": json_keys,
    "settings": setting_names,
    "programs": program_names,
    "launch": launch_arguments,
    "graph": graph_names,
}

if __name__ == "__main__":
    folder = Path(sys.argv[1]).resolve()
    for kind in sys.argv[2:] or KINDS:
        (folder / f"{kind}.txt").write_text("".join(f"{line}\n" for line in sorted(set(KINDS[kind](folder)))))
    bounds = [f"{name} {each.bounds[0]} {each.bounds[1]}\n" for name, each in SETTINGS.items() if each.bounds]
    (folder / "bounds.txt").write_text("".join(bounds))

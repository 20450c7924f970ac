"""`job`: makes, switches, shows and exports jobs."""

import argparse
import json
import os
from pathlib import Path
from typing import Any

from off_road_tracking.bringup.graph import absolute_path, checked_namespace
from off_road_tracking.bringup.processes import has_ros
from off_road_tracking.cli import operating
from off_road_tracking.cli.shared.options import load_config, show
from off_road_tracking.errors import InputError
from off_road_tracking.job import wording
from off_road_tracking.job.folder import MANIFEST, Job
from off_road_tracking.job.store import JobStore
from off_road_tracking.wire import topics

# The service, the arguments and the help of each.
_ACTIONS = {
    "new": (topics.NEW_JOB, ["name"], "make a job, and put it in force"),
    "use": (topics.USE_JOB, ["name"], "put a job in force"),
    "list": (topics.LIST_JOBS, [], "list the jobs, the latest first"),
    "show": (topics.SHOW_JOB, [], "show the job in force, and its progress"),
    "gaps": (topics.FILL_GAPS, [], "lay a path over the gaps of the job in force"),
    "shed": (topics.TO_THE_SHED, [], "lay a path from the vehicle to the shed"),
    "back": (topics.BACK_TO_WORK, [], "lay a path back to where the work stopped"),
    "shadow": (topics.MARK_SHADOW, [], "mark where the fix was last lost as a known shadow"),
    "unshadow": (topics.UNDO_SHADOW, [], "take the last shadow back"),
    "again": (topics.RUN_JOB_AGAIN, [], "start the job in force again, on clean ground"),
    "rename": (topics.RENAME_JOB, ["old", "name"], "give a job another name"),
    "remove": (topics.REMOVE_JOB, ["name"], "delete a job and its record"),
    "export": ("", ["name"], "write the record of a job's work"),
}
_READING = ("list", "show", "export")  # these need no running graph
# By option of `new`: the setting that it gives, and its help.
_OPTIONS = {
    "path": ("path.file", "FILE", "the path to drive"),
    "boundary": ("field.boundary", "FILE", "the field's boundary"),
    "shadows": ("field.shadows", "FILE", "the known RTK shadows (default: those in force)"),
    "width": ("tool.width", "W", "the tool's width in metres (default: as it is)"),
    **{
        name: (f"path.{name}", name.upper(), f"as path.{name}")
        for name in ("track", "columns", "crs", "laps")
    },
    "field": ("field.name", "FIELD", "as field.name"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, (_, words, summary) in _ACTIONS.items():
        action = actions.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
        for word in words:
            action.add_argument(word, metavar=word.upper())
        operating.add_arguments(action)
        if name in _READING:
            action.add_argument("--config", metavar="FILE", help="read this robot's folder, and ask no graph")
            action.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="the same")
    for option, (_, form, text) in _OPTIONS.items():
        actions.choices["new"].add_argument(f"--{option}", metavar=form, help=text)
    export = actions.choices["export"]
    export.add_argument("out", metavar="OUT", help="a folder, a .zip, or one .geojson, .csv or .html file")
    export.add_argument("--run", type=int, help="an earlier run of the job, counted from 1")
    export.add_argument("--force", action="store_true", help="replace files that exist")


def run(args: argparse.Namespace) -> int:
    if args.action == "export":
        return _export(args)
    if args.action == "list":
        listing = _asked(args, topics.LIST_JOBS) or _listing(args)
        lines = [f"{'*' if name == listing['in_force'] else ' '} {name}" for name in listing["jobs"]]
        show(args, listing, "\n".join(lines) or f"There are no jobs in {listing['folder']}")
    elif args.action == "show":
        figures = _asked(args, topics.SHOW_JOB) or _last_figures(args)
        show(args, figures, _summary(figures))
    else:
        service, words, _ = _ACTIONS[args.action]
        given = {word: getattr(args, word) for word in words}
        for option, (setting, form, _) in _OPTIONS.items():
            if (value := getattr(args, option, None)) is not None:
                given[setting] = absolute_path(value) if form == "FILE" and value else value
        if (text := _order(args, service, given)) is None:
            raise operating.not_found(args, "job node")
        show(args, {"success": True, "message": text, "name": given.get("name")}, text)
    return 0


def _order(args: argparse.Namespace, service: str, given: dict[str, str]) -> str | None:
    """None if no graph answers."""
    for value in given.values():
        try:
            value.encode()
        except UnicodeError:
            raise InputError(f"{value!a}: it is not UTF-8") from None
    with operating.joined(args) as client:
        return client.order_job({"order": service, **given}, args.timeout)


def _asked(args: argparse.Namespace, service: str) -> dict[str, Any] | None:
    text = _order(args, service, {}) if has_ros() and not (args.config or args.set) else None
    return json.loads(text) if text else None


def _store(args: argparse.Namespace, name: str = "") -> JobStore:
    """The real robot's, unless only the simulation's has any job, or that one."""
    config, namespace = load_config(args), checked_namespace(args.namespace)
    real, simulated = (JobStore(config, namespace, each) for each in (False, True))
    holding = (store for store in (real, simulated) if (name in store.names() if name else store.names()))
    return next(holding, real)


def _listing(args: argparse.Namespace, name: str = "") -> dict[str, Any]:
    store = _store(args, name)
    return {"jobs": store.names(), "in_force": store.last() or None, "folder": str(store.place)}


def _last_figures(args: argparse.Namespace) -> dict[str, Any]:
    from off_road_tracking.job.record import Record

    store = _store(args)
    if not store.last():
        raise InputError(f"no graph answered, and no job is in force in {store.place}")
    return Record.of(store.load(store.last()), load_config(args)).figures


def _export(args: argparse.Namespace) -> int:
    from off_road_tracking.job.export import export
    from off_road_tracking.job.record import Record

    if "/" in args.name and Path(args.name, MANIFEST).is_file():
        folder = Path(os.path.abspath(args.name))
    else:
        listing = _asked(args, topics.LIST_JOBS) or _listing(args, args.name)
        if args.name not in listing["jobs"]:
            raise InputError(f"there is no job called {args.name} in {listing['folder']}")
        if not (folder := Path(listing["folder"], args.name)).is_dir():
            raise InputError("the job is on another computer; export it there, or download it from the page")
    record = Record.of(Job.load(folder), load_config(args), args.run)
    files = [str(file) for file in export(record, Path(os.path.expanduser(args.out)), args.force)]
    show(args, {**record.figures, "files": files}, "\n".join([_summary(record.figures), *files]))
    return 0


def _summary(figures: dict[str, Any]) -> str:
    lines = {
        "job": figures["name"],
        "boundary": figures["boundary"] or "none",
        "path": figures["path"] or "none",
        **({"detour": wording.DETOURS[figures["detour"]]} if figures["detour"] in wording.DETOURS else {}),
    }
    return "\n".join(f"{name:11}{text}" for name, text in {**lines, **wording.captioned(figures)}.items())

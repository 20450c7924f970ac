"""`tune BAG`"""

import argparse
import math
import sys
from collections.abc import Mapping
from pathlib import Path

from off_road_tracking.bags.drive import MEASUREMENTS, Drive
from off_road_tracking.cli.shared.bag_options import add_bag_options, aligned, noted, open_drive
from off_road_tracking.cli.shared.options import show
from off_road_tracking.cli.shared.settings_file import add_destination, destination, own_settings
from off_road_tracking.config import Config
from off_road_tracking.config.class_names import names_class
from off_road_tracking.config.files import format_settings
from off_road_tracking.config.setting import Value
from off_road_tracking.formats.writing import write_whole
from off_road_tracking.path.path import stated_frame
from off_road_tracking.sim.scenarios.scenario import FIELD
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.tuning.findings import Finding, identify
from off_road_tracking.tuning.gains import Prediction, tune_gains, twin_of
from off_road_tracking.tuning.signals import collect
from off_road_tracking.tuning.survey import Survey
from off_road_tracking.wire import topics

_STAGES = {"before": "as it was", "identified": "as identified", "after": "with the new gains"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bag_options(parser)
    add_destination(parser, "tuned")
    parser.add_argument("--no-search", action="store_true", help="identify the vehicle, and leave the gains")


def run(args: argparse.Namespace) -> int:
    drive, config, path = open_drive(args)
    file = destination(Path(args.out), args.force, "tuned")
    print("Identifying the vehicle…", file=sys.stderr)
    events = drive.events(config, (*MEASUREMENTS, topics.VEHICLE_COMMAND))
    survey = Survey(config)
    signals = collect((item for _, item in events), config, survey)
    identified = identify(signals, config)
    settings, notes = identified.settings(config), [*drive.notes(config), *survey.notes, *identified.notes]
    prediction = None
    if not {"steer_front", "commanded_steer_front"} & signals.keys():
        notes.append("The bag shows no steering, so no gains were searched")
    elif names_class(config.steering.law):
        notes.append("No gains are searched for a law of your own; try its parameters with sim --compare")
    elif not args.no_search:
        prediction = tune_gains(twin_of(config, identified, signals, path), config, identified)
        settings.update(prediction.gains)
    write_whole(file, _parameter_file(drive, config, settings))
    result = {
        "settings": settings,
        "identified": {name: _described(finding) for name, finding in identified.findings.items()},
        "predicted": prediction and {stage: getattr(prediction, stage).figures() for stage in _STAGES},
        "notes": notes,
        "file": str(file),
    }
    rows = [("", "stated", "found ± 1σ", ""), *map(_row, identified.findings.values())]
    lines = [*aligned(rows), *(_predicted(prediction, config) if prediction else ()), *noted(notes)]
    show(args, result, "\n".join([*lines, f"Settings: {file}"]))
    return 0


def _parameter_file(drive: Drive, config: Config, found: Mapping[str, Value]) -> str:
    values = own_settings(config, found)
    if not drive.has_settings:
        # What was assumed of the fixes to get through the bag must not weaken the robot's checks.
        for name in {"gnss.latency", *drive.assumed} - {"imu.mounting", *found}:
            if config[name] == drive.config[name]:
                values.pop(name, None)
    if topics.TRUTH in drive.roles:
        # The simulator's port and the simulated field are not the robot's.
        if "off_road_tracking_gnss_" in config.gnss.port:
            del values["gnss.port"]
        if stated_frame(config) == FIELD:
            del values["map.origin"]
    return format_settings(values)


def _described(finding: Finding) -> dict[str, object]:
    value, sigma = finding.estimate or (None, None)
    return {"value": value, "sigma": sigma, "unit": finding.quantity.unit, "advice": finding.advice}


def _row(finding: Finding) -> tuple[str, ...]:
    label, unit, scale = finding.quantity.label, finding.quantity.unit, 1.0
    if finding.quantity.in_degrees:
        unit, scale = unit.replace("rad", "°"), 180 / math.pi
    stated = "" if finding.stated is None else f"{finding.stated * scale:.4g}"
    if finding.estimate is None:
        return label, stated, "unknown", f"to show it, {finding.advice}"
    value, sigma = (part * scale for part in finding.estimate)
    if not sigma:
        return label, stated, f"{value:g} {unit}", ""
    places = -math.floor(math.log10(sigma / 2))
    digits = max(places, 0)
    found = f"{round(value, places) + 0:.{digits}f} ± {round(sigma, places):.{digits}f} {unit}"
    return label, stated, found, finding.advice and f"rough; to refine it, {finding.advice}"


def _predicted(prediction: Prediction, config: Config) -> list[str]:
    def outcome(result: Result) -> str:
        errors = f"mean {100 * result.mean_error:.1f} cm, largest {100 * result.max_error:.1f} cm"
        return errors if result.finished else f"stops: {result.reason}"

    stages = list(_STAGES)[: 3 if prediction.gains else 2]
    gains = ", ".join(f"{name}={value:g}" for name, value in prediction.gains.items())
    return [
        "",
        f"Predicted error of {config.steering.law} on the identified vehicle (simulated):",
        *aligned([("", _STAGES[stage], outcome(getattr(prediction, stage))) for stage in stages]),
        f"New gains: {gains}" if gains else "No other gains were clearly better, so they stay as they were.",
    ]

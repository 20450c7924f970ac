"""Seeded runs at an obstacle, and between hedges."""

import math
import random

from off_road_tracking.config import Config
from off_road_tracking.field.footprint import Footprint
from off_road_tracking.maths import GRAVITY
from off_road_tracking.sim.scenarios.scenario import Scenario, Thing
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.ground import Ground, Slope

# The preset, its tool, and its highest speed.
MACHINES: dict[str, tuple[str, dict[str, object], float]] = {
    "Robot": ("car_like", {}, 6.0),
    "Two steering axles": ("four_wheel_steer", {}, 6.0),
    "Tractor": ("tractor", {}, 6.0),
    "Tractor with an 8 m boom": ("tractor", {"tool.position": (-2.2, 0.0), "tool.width": 8.0}, 6.0),
    "Tractor towing 4 m": ("tractor", {"tool.hitch": -0.9, "tool.drawbar": 4.6, "tool.width": 4.0}, 4.0),
    "Skid-steered robot": ("skid_steer", {}, 2.0),
}
HEDGE_CLEARANCE = 0.5  # m from the body on its line

_WET_FRICTION = 0.4
_BRAKING_SHARE = 0.75  # of a side's acceleration; a skid-steered robot steers with the rest
_FOLIAGE = 0.3  # m, the radius of a hedge's bushes


def obstacle_case(machine: str, seed: int) -> Scenario:
    """Something stands in or after a bend: anywhere from the line to where it would only be grazed.

    Half the runs go down wet grass. Some scanners see a quarter turn only; those that see all round get
    the obstacle only just in time, and some of them reverse.
    """
    draw = random.Random(f"obstacle {machine} {seed}")
    preset, tool, fastest = MACHINES[machine]
    view = draw.choice((90.0, 180.0, 270.0, 360.0, 360.0))
    reverse = view == 360 and "tool.drawbar" not in tool and draw.random() < 0.4
    speed = draw.uniform(0.8, 1.5) if reverse else draw.choice((fastest, draw.uniform(1.0, fastest)))
    facts = _scanning(Config.load(preset, {**tool, "speed.cruise": speed, "actuator.max_speed": 10.0}))
    footprint, slope = Footprint.of(facts), draw.uniform(5.0, 10.0) * (seed % 2)
    run_up, turn = 8 + speed + speed**2, draw.choice((1, -1)) * draw.uniform(30.0, 90.0)
    bend = Piece(radius=max(draw.uniform(9.0, 15.0), speed**2 / 2), turn_deg=turn, reverse=reverse)
    course = Course.of(
        [Piece(length=run_up, reverse=reverse), bend, Piece(length=16.0, reverse=reverse)], 4.0
    )
    radius = draw.choice((0.05, 0.25, 0.25))
    widest = footprint.half_width + radius + 0.25
    left = draw.choice((1, -1)) * draw.choice((widest * draw.random(), widest - 0.4 * draw.random()))
    ground = Ground()
    if slope:
        uphill = turn / 2 + (0.0 if reverse else 180.0)
        ground = Ground(_WET_FRICTION, 4.7, 0.15, slopes=(Slope(slope, uphill),))
    grip = 0.7 * ground.friction * GRAVITY - GRAVITY * math.sin(math.radians(slope))
    sides = _BRAKING_SHARE * facts.actuator.max_side_accel if facts.vehicle.is_skid_steered else math.inf
    decel = min(facts.speed.max_decel, grip, sides)
    braking = speed * (facts.actuator.speed_time_constant + 0.5) + speed**2 / (2 * decel)
    appears = math.hypot(braking + footprint.reach + 1.0, left) if view == 360 else 0.0
    thing = Thing(run_up + draw.uniform(0.2, 1.0) * (bend.span + 4.0), left, radius, appears=appears)
    scenario = Scenario(f"{machine} {seed}", facts=facts, course=course, ground=ground, obstacles=(thing,))
    return scenario.with_sensors(scan_view_deg=view).with_run(offset=0.1, heading_deg=1.0)


def hedge_case(seed: int) -> Scenario:
    """A gentle S across or along a slope of 5 to 10°, with noisy scans and dust."""
    draw = random.Random(f"hedges {seed}")
    preset = ("car_like", "tractor", "four_wheel_steer", "skid_steer")[seed % 4]
    facts = _scanning(Config.load(preset, {"speed.cruise": draw.uniform(1.2, 2.0 if seed % 4 == 3 else 3.0)}))
    bend = draw.choice((1, -1)) * 10.0
    pieces = [Piece(length=25.0), Piece(radius=60.0, turn_deg=bend), Piece(radius=60.0, turn_deg=-bend)]
    course = Course.of([*pieces, Piece(length=8.0)])
    slope = Slope(draw.uniform(5.0, 10.0), draw.choice((90.0, -90.0)) + draw.uniform(-30.0, 30.0))
    left = Footprint.of(facts).half_width + HEDGE_CLEARANCE + _FOLIAGE
    hedges = tuple(Thing(12.0, side * left, _FOLIAGE, course.length - 12.0) for side in (1, -1))
    scenario = Scenario(
        f"hedges {seed}", facts=facts, course=course, ground=Ground(slopes=(slope,)), obstacles=hedges
    )
    view = draw.choice((180.0, 270.0, 360.0))
    return scenario.with_sensors(scan_view_deg=view, scan_noise=0.03, scan_specks=5.0).with_run(offset=0.1)


def _scanning(config: Config) -> Config:
    nose = Footprint.of(config).boxes.item(0, 1)
    return config.updated({"obstacles.required": True, "obstacles.position": (nose, 0.0, 0.5)})

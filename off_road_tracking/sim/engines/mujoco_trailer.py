"""A towed implement in MuJoCo: a body on two free wheels, on a hitch that turns about all three axes."""

import mujoco
import numpy as np

from off_road_tracking.description.wheels import Wheels
from off_road_tracking.maths import GRAVITY
from off_road_tracking.sim.scenarios.scenario import Scenario, Trailer

HITCH = "hitch"
WHEELS = ("towed_left", "towed_right")  # each names its joint too

_BODY = "implement"
_WHEEL_SHARE = 0.03  # of its mass
_FULL_DRAFT = 0.5  # m/s


def attach(spec: mujoco.MjSpec, scenario: Scenario, wheels: Wheels) -> tuple[str, ...]:
    """Gives the names of its wheels."""
    tool, build = scenario.facts.tool, scenario.trailer
    mass, hinge = build.mass * scenario.facts.vehicle.mass, mujoco.mjtJoint.mjJNT_HINGE
    body = spec.body("base_link").add_body(name=_BODY, pos=(tool.hitch, 0.0, wheels.radius))
    for name, axis in ((HITCH, (0, 0, 1)), ("hitch_pitch", (0, 1, 0)), ("hitch_roll", (1, 0, 0))):
        body.add_joint(name=name, type=hinge, axis=axis)
    body.mass, body.explicitinertial = (1 - 2 * _WHEEL_SHARE) * mass, True
    body.ipos = (-(1 - build.tongue) * tool.drawbar, 0.0, 0.0)
    body.inertia = body.mass * (build.gyration * tool.drawbar) ** 2 * np.array([0.4, 0.7, 1.0])
    for name, side in zip(WHEELS, (0.5, -0.5), strict=True):
        wheel = body.add_body(name=f"{name}_wheel", pos=(-tool.drawbar, side * wheels.track, 0.0))
        wheel.add_joint(name=name, type=hinge, axis=(0, 1, 0))
        wheel.add_geom(name=f"{name}_tyre", size=(wheels.radius, 0.0, 0.0), mass=_WHEEL_SHARE * mass)
    return WHEELS


def wheel_loads(scenario: Scenario, wheels: Wheels) -> list[float]:
    """Over the vehicle's weight: its own wheels', which bear the tongue too, and then the implement's."""
    build, to_front = scenario.trailer, scenario.facts.tool.hitch / scenario.facts.vehicle.wheelbase
    tongue = build.mass * build.tongue / 2
    own = [wheel.load + tongue * (to_front if wheel.x else 1 - to_front) for wheel in wheels.all]
    return [*own, *[build.mass / 2 - tongue] * len(WHEELS)]


def pull(model: mujoco.MjModel, data: mujoco.MjData, build: Trailer) -> None:
    """The soil's draft, at each wheel's hub and against its motion."""
    weight, motion = GRAVITY * model.body(_BODY).subtreemass.item(), np.zeros(6)
    for name in WHEELS:
        wheel = model.body(f"{name}_wheel").id
        mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_XBODY, wheel, motion, 0)
        way = motion[3:] / max(float(np.linalg.norm(motion[3:])), _FULL_DRAFT)
        data.xfrc_applied[wheel, :3] = -build.draft * weight / len(WHEELS) * way

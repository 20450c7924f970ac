"""Seeded ground that stays the same from visit to visit: patches, tight bends and ruts."""

from dataclasses import replace

from off_road_tracking.config import Config
from off_road_tracking.sim.scenarios.random_cases import Draw
from off_road_tracking.sim.scenarios.scenario import FULL_SPEED, Build, Scenario
from off_road_tracking.sim.world.course import Course, Piece
from off_road_tracking.sim.world.flaws import Flaws
from off_road_tracking.sim.world.ground import Ground, Patch, Slope

# The preset; its range of speeds, and of the bends' radii; the ruts; and the side slope in degrees.
GROUNDS: dict[str, tuple[str, tuple[float, float], tuple[float, float], float, float]] = {
    "Robot, patches in bends": ("car_like", (3.5, 4.5), (7.0, 10.0), 0.0, 0.0),
    "Robot, patches in tight bends": ("car_like", (2.5, 3.0), (4.0, 5.0), 0.02, 0.0),
    "Robot, patches and ruts on a slope": ("car_like", (1.5, 3.0), (6.0, 12.0), 0.05, 10.0),
    "Tractor in ruts, with draft": ("tractor", (1.8, 3.0), (7.0, 9.0), 0.05, 4.0),
    "Two steering axles, patches and ruts": ("four_wheel_steer", (2.0, 3.0), (4.0, 7.0), 0.05, 5.0),
    "Skid-steered robot, patches and ruts": ("skid_steer", (1.2, 1.8), (3.0, 6.0), 0.05, 6.0),
}
_SURFACES = ((0.9, 18.0), (0.42, 3.2), (0.5, 4.2))  # friction and stiffness: asphalt, mud and wet grass


def memory_case(name: str, seed: int, ground_seed: int | None = None) -> Scenario:
    """Another `ground_seed` leaves vehicle and course, and lays all the ground anew."""
    preset, speeds, radii, ruts, slope = GROUNDS[name]
    draw = Draw(f"memory {name} {seed}")
    speed = draw.uniform(*speeds)
    joining, pieces = 5 + 3 * speed + speed**2 / 2, []
    for side in draw.choice(((1, -1, 1), (-1, 1, -1))):
        bend = Piece(radius=draw.uniform(*radii), turn_deg=side * draw.uniform(80.0, 170.0))
        pieces += [bend, Piece(length=draw.uniform(2.0, 4.0) * speed)]
    course = Course.of([Piece(length=joining + 4 * speed), *pieces], 1.0 + speed * draw.uniform(0.5, 1.0))
    build = Build(front_stiffness=draw.uniform(0.75, 1.05), steer_offset_deg=draw.within(1.0))
    slopes = (Slope(slope, draw.within(180.0)),) if slope else ()
    ground_seed = seed if ground_seed is None else ground_seed
    draw, patches = Draw(f"ground {ground_seed}"), []
    for _ in range(round(course.length / 12)):
        (x, y, _), half = course.pose(draw.uniform(joining, course.length)), draw.uniform(1.5, 4.0)
        patches.append(Patch(*draw.choice(_SURFACES), x - half, x + half, y - half, y + half))
    return Scenario(
        f"{name} {seed}",
        facts=Config.load(preset, {**FULL_SPEED, "speed.cruise": speed}),
        course=course,
        ground=Ground(0.6, 6.0, 0.15, slopes=slopes, patches=tuple(patches), seed=1 + ground_seed),
        build=build,
        flaws=Flaws(ruts=ruts, side_draft=0.04 * (preset == "tractor")),
    ).with_run(joining=joining)


def smoothed_over(scenario: Scenario) -> Scenario:
    ground = Ground(variation=0.0, roughness_deg=0.0, slopes=scenario.ground.slopes)
    return replace(scenario, ground=ground, flaws=Flaws())

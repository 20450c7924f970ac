"""A column: each vehicle runs the whole stack, and hears only the one just ahead."""

from off_road_tracking.errors import InputError
from off_road_tracking.messages import LeaderFix
from off_road_tracking.sim.scenarios.scenario import LeaderPlan, Scenario
from off_road_tracking.sim.trials.result import Result
from off_road_tracking.sim.trials.trial import Trial
from off_road_tracking.sim.world.leader import Link


class _Ahead:
    """A follower as the next one's leader. It sends its own estimate of itself, as `vehicle/fix` does."""

    def __init__(self, trial: Trial, plan: LeaderPlan, place: int) -> None:
        self._trial = trial
        self._link = Link(plan, f"{trial.seed} {place}")
        self.distance, self.finished = trial.truth.distance, False

    def advance(self, t: float) -> list[tuple[float, LeaderFix]]:
        trial = self._trial
        self.distance, self.finished = trial.truth.distance, trial.over
        situation, frame = trial.tracker.situation, trial.tracker.frame
        if situation is None or frame is None or not self._link.due(t):
            return []
        pose = situation.pose
        latitude, longitude = frame.to_geodetic(pose.x, pose.y)
        return self._link.send(t, LeaderFix(pose.t, float(latitude), float(longitude), pose.speed))


def run_column(scenario: Scenario, followers: int, seed: int = 0) -> list[Result]:
    """The result of each follower, front to back.

    The last starts where the scenario's one would, and errors count from the same place for all.
    """
    plan, spacing = scenario.leader, scenario.config.leader.distance
    if plan is None:
        raise InputError(f"{scenario.name}: a column needs a scenario with a leader")
    trials: list[Trial] = []
    for place in range(followers):
        own = scenario.with_run(
            along=scenario.run.along + (followers - 1 - place) * spacing,
            joining=scenario.run.joining + place * spacing,
        )
        ahead = None
        if trials:
            own = own.telling({"leader.antenna": (0.0, 0.0, 0.0)})
            ahead = _Ahead(trials[-1], plan, place)
        trials.append(Trial(own, seed + place, leader=ahead))
    while not all(trial.over for trial in trials):
        for trial in trials:
            trial.step()
    return [trial.result() for trial in trials]

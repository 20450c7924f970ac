"""The public names of a trial, as the manual imports them."""

from off_road_tracking.sim.trials.trial import Trial, run_trial

__all__ = ["Trial", "run_trial"]

"""What the vehicle waits or slows for, as the page tells it."""

from off_road_tracking.config import Config
from off_road_tracking.dashboard.advice import ADVICE
from off_road_tracking.messages import DRIVING_STATES, Status
from off_road_tracking.reasons import OBSTACLES

_CAUSES = (*OBSTACLES, "held", "will_resume")
_AT_REST = 0.15  # m/s
_GOES_ON = "Stand clear, or disengage. It will drive on by itself when the way is clear."


def waiting(config: Config, status: Status) -> dict[str, object]:
    """Entries of the view. A vehicle that will start by itself must not look as if it had been stopped."""
    warned = dict(zip(status.warning_codes, status.warnings, strict=False))
    place = None if status.obstacle_x is None else (status.obstacle_x, status.obstacle_y)
    shown: dict[str, object] = {"obstacle": place, "waiting": False}
    code = next((code for code in _CAUSES if code in warned), "")
    if not (code and status.state in DRIVING_STATES):
        return shown
    text = warned[code] + (f", {status.obstacle_distance or 0:.1f} m away" if code in OBSTACLES else "")
    if not config.actuator.sets_speed:
        return {**shown, "notice": text, "prompt": "Stop: obstacle" if code in OBSTACLES else "Stop: held"}
    if abs(status.speed or 0.0) > _AT_REST:
        return {**shown, "notice": text}
    advice = _GOES_ON if code in OBSTACLES and config.obstacles.resume_after else ADVICE[code].advice
    return {**shown, "notice": text, "waiting": True, "title": "Waiting", "advice": advice}

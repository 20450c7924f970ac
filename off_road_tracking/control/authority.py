"""Whether a program, such as a planner with a new goal, may start the vehicle."""

from off_road_tracking.reasons import NO_REASON, Reason

NOTHING_TO_DRIVE = ("no_path", "path_finished")


class Authority:
    """A stop, or a person's pause or disengage, stands until a person engages."""

    def __init__(self) -> None:
        self.refusal = NO_REASON

    def withdraw(self, cause: str) -> None:
        self.refusal = Reason("overruled", f"{cause}; a person must engage")

    def asked_by_person(self, objection: Reason) -> None:
        """Between two goals there is no path to engage on, and a person can still allow the next."""
        if not objection or objection.code in NOTHING_TO_DRIVE:
            self.refusal = NO_REASON

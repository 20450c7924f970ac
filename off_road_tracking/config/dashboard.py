"""Settings of the operator's page."""

import ipaddress
from dataclasses import dataclass

from off_road_tracking.config.setting import setting
from off_road_tracking.errors import SettingError


@dataclass(frozen=True)
class DashboardSettings:
    serve: bool = setting(True, "Whether `up`, `demo` and the launch files start the operator's page.")
    address: str = setting(
        "127.0.0.1", "The IP address to listen on; `0.0.0.0` is all. Any but loopback needs the token."
    )
    port: int = setting(8642, "If it is taken, the next free one is used.", "", (1024, 65535))
    locked: bool = setting(False, "Ask for the token on loopback too, as behind a proxy or a tunnel.")
    folder: str = setting(
        "~/off_road_tracking_data", "Where jobs and the calibration are kept; the page uses no other folder."
    )
    pause_after: float = setting(
        0.0,
        "Pause when the operator's page has been silent this long; 0 is off.",
        "s",
        (0.0, 60.0),
        live=True,
    )
    row_width: float = setting(
        3.0,
        "For `rows/make`: to the left of A to B, or negative to the right.",
        "m",
        (-100.0, 100.0),
        live=True,
    )
    row_count: int = setting(
        10, "For `rows/make`: the line from A to B is the first.", "", (1, 2000), live=True
    )
    row_overlap: float = setting(
        0.0, "For `field/plan`: the working width is `tool.width` less this.", "m", (0.0, 5.0), live=True
    )
    along_marks: bool = setting(
        False, "For `field/plan`: the rows run along the line from A to B.", live=True
    )
    headland_first: bool = setting(False, "For `field/plan`: the laps come before the rows.", live=True)
    no_reverse: bool = setting(False, "For `field/plan`: the vehicle never reverses.", live=True)

    def __post_init__(self) -> None:
        try:
            ipaddress.ip_address(self.address)
        except ValueError:
            raise SettingError(
                f"dashboard.address: {self.address!r} is not an IP address, such as 127.0.0.1 or 0.0.0.0"
            ) from None
        if not self.folder:
            raise SettingError("dashboard.folder: it has no value")
        if 0 < self.pause_after < 0.5:
            raise SettingError("dashboard.pause_after: a page speaks five times a second; give 0.5 s or more")

    @property
    def needs_token(self) -> bool:
        return self.locked or not ipaddress.ip_address(self.address).is_loopback

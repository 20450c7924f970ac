"""A plain vehicle among things that `feed_obstacles` tells of, with none of the simulator's scanner."""

import numpy as np

from support.plain_vehicle import Loop

RIM = np.exp(1j * np.linspace(0, 2 * np.pi, 16, endpoint=False))


def person(x, y=0.0):
    return complex(x, y) + 0.25 * RIM


class Scanning(Loop):
    """`things` are places on the map, or a function for them. `sees` picks among them."""

    def __init__(self, settings=None, things=(), **more):
        super().__init__(settings, **more)
        self.things, self.sees, self.own, self.silent = things, None, np.empty(0), False
        self.random = np.random.default_rng(3)
        self.statuses = []

    def run(self, duration, until=None):
        end = self.vehicle.t + duration
        while self.vehicle.t < end - 1e-9 and not (until and self.tracker.status.state == until):
            super().run(0.08)
            self.statuses.append(self.tracker.status)
            if not self.silent:
                self.scan()
        return np.array(self.log)

    def scan(self):
        vehicle = self.vehicle
        places = np.asarray(self.things() if callable(self.things) else self.things, complex)
        points = (places - complex(vehicle.x, vehicle.y)) * np.exp(-1j * vehicle.heading)
        points = np.append(points[self.sees(points)] if self.sees else points, self.own)
        rows = np.column_stack([points.real, points.imag])
        self.tracker.feed_obstacles(vehicle.t, rows + self.random.normal(0, 0.02, rows.shape))

    @property
    def warned(self):
        return {code for status in self.statuses for code in status.warning_codes}

"""Learns the steering servo's dead time, settling time and rate from command and encoder."""

import math

import numpy as np

from off_road_tracking.maths import Array
from off_road_tracking.models.series import Series
from off_road_tracking.models.servo import SETTLING_PHASE, Servo

_STEP = 0.025  # s, and the resolution of the dead time
_SCORE_EVERY = 4
_SETTLING_RATIOS = 1.12 ** np.arange(-10, 12)
_RATE_RATIOS = (1.0, 0.7, 0.5, 0.35)
_RATE_SIGMA = 0.5  # of ln rate, about the stated one
_WASHOUT = _STEP / 1.5  # takes an encoder's offset out of the comparison
_EXCITED = 0.006  # rad; smaller moves show backlash and noise more than the servo
_MEMORY = 50  # excited scores; hydraulics change their pace from a row to a turn


class _Bank:
    """Many servos on one command. The arrays are flat, since broadcasting costs more than the sums."""

    def __init__(self, servos: list[Servo]) -> None:
        a, b, c, d = np.array([servo.transition(_STEP).ravel() for servo in servos]).T
        rates, count = np.array([servo.max_rate for servo in servos]), len(servos)
        # In halves: for the angle's move, and for the next rate.
        self._own, self._other, self._most = np.r_[a - 1, d], np.r_[b, c], np.r_[_STEP * rates, rates]
        self._least, self._change = -self._most, np.zeros(2 * count)
        # The errors, the rates and the errors again, so that both orders are views.
        state = np.zeros(3 * count)
        self._state, self._swapped = state[: 2 * count], state[count:]
        self._errors, self._rates, self._errors_again = state.reshape(3, count)
        self._moves, self._next_rates = self._change.reshape(2, count)
        self._angles, self._washed = np.zeros((2, count))

    def start(self, angle: float) -> None:
        self._angles[:], self._rates[:], self._washed[:] = angle, 0.0, 0.0

    def step(self, command: float) -> Array:
        """Gives the angles, less their slow means."""
        self._errors_again[:] = np.subtract(self._angles, command, self._errors)
        change = np.multiply(self._own, self._state, self._change)
        change += self._other * self._swapped
        np.minimum(np.maximum(change, self._least, out=change), self._most, out=change)
        self._rates[:] = self._next_rates
        self._angles += self._moves
        self._washed += self._moves
        self._washed *= 1 - _WASHOUT
        return self._washed


class ServoIdentifier:
    """Runs a bank of candidate servos on the commands and keeps the one nearest to the encoder.

    Unlike a gradient search it has no local minima to fall into, and it copes with the rate limit. Dead
    times cost nothing more: each is the same responses, read from further back.
    """

    def __init__(self, stated: Servo) -> None:
        self.stated = self.servo = stated
        self._candidates = [
            Servo(0.0, stated.settling_time * settling, stated.max_rate * rate, damping)
            for settling in _SETTLING_RATIOS.tolist()
            for damping in SETTLING_PHASE
            for rate in _RATE_RATIOS
        ]
        self._bank = _Bank(self._candidates)
        self._delays = np.arange(math.ceil(max(0.6, 2 * stated.delay + 0.2) / _STEP))
        prior_cost = [
            (math.log(servo.settling_time / stated.settling_time) / 0.35) ** 2
            + (math.log(servo.damping / stated.damping) / 0.5) ** 2
            + (math.log(servo.max_rate / stated.max_rate) / _RATE_SIGMA) ** 2
            for servo in self._candidates
        ]
        late = (self._delays * _STEP - stated.delay) / (0.05 + 0.5 * stated.delay)
        self._prior = (late[:, None] ** 2 + np.array(prior_cost)).astype(np.float32)  # scores twice as fast
        self._errors = np.zeros_like(self._prior)
        self._scores = 0.0
        self._encoder = Series()
        self._responses = np.zeros_like(self._prior)  # a ring, in which the next row is one step older
        self._scratch = np.zeros_like(self._prior)
        self._chosen: tuple[int, int] | None = None
        self._encoder_mean = 0.0
        self._commands = Series()
        self._sent: tuple[float, float, float] | None = None  # time, angle, and the angle's integral
        self._t: float | None = None
        self._due: list[float] = []  # the ends of steps; they are cheaper in one go, before each score
        self._steps = 0

    def pause(self) -> None:
        """While a person steers, the encoder says nothing of the servo."""
        self._t = self._sent = None

    def measure(self, t: float, angle: float) -> None:
        """The work is done here, so that no command waits for it."""
        self._encoder.add(t, (angle,))
        known = min(self._commands.latest_time, self._encoder.latest_time)
        while self._t is not None and self._t + _STEP <= known:
            self._t += _STEP
            self._due.append(self._t)
            if len(self._due) == _SCORE_EVERY:
                self._catch_up()

    def command(self, t: float, angle: float) -> None:
        """Call in every cycle of driving."""
        if self._sent is None:
            self._commands = Series()
        then, held, total = self._sent or (t, angle, 0.0)
        self._sent = (t, angle, total + held * (t - then))
        self._commands.add(t, self._sent[2:])
        if t - self._encoder.latest_time > 0.3:
            self._t = None
        elif self._t is None or t - self._t > 1.0:
            self._start(t)

    def _start(self, t: float) -> None:
        self._t, self._due, self._steps = t, [], 0
        self._encoder_mean, self._responses[:] = self._encoder.at(t)[0], 0.0
        self._bank.start(self._encoder_mean)

    def _catch_up(self) -> None:
        sent = self._commands.at(self._due[0] - _STEP)[0]
        for t in self._due:
            before, sent, measured = sent, self._commands.at(t)[0], self._encoder.at(t)[0]
            self._steps += 1
            self._responses[-self._steps % len(self._delays)] = self._bank.step((sent - before) / _STEP)
            self._encoder_mean += _WASHOUT * (measured - self._encoder_mean)
        self._due = []
        self._score(measured - self._encoder_mean)

    def _score(self, measured: float) -> None:
        responses, scratch = self._responses, self._scratch
        typical = responses[:, len(self._candidates) // 2]
        if abs(measured) < _EXCITED and max(map(abs, typical.tolist())) < _EXCITED:
            return
        keep, newest = 1 - 1 / _MEMORY, -self._steps % len(responses)
        np.subtract(responses[newest:], measured, scratch[: len(responses) - newest])
        np.subtract(responses[:newest], measured, scratch[len(responses) - newest :])
        scratch *= scratch
        self._errors *= keep
        self._errors += scratch
        self._scores = keep * self._scores + 1
        if self._scores < 4:
            return
        # Neighbouring residuals are correlated, so about four of them make one independent sample.
        variance = 4 * (self._errors.item(self._errors.argmin()) / self._scores + 0.0004**2)
        np.multiply(self._errors, 1 / variance, scratch)
        scratch += self._prior
        chosen = delay, index = divmod(int(scratch.argmin()), len(self._candidates))
        if chosen != self._chosen:
            self._chosen, best = chosen, self._candidates[index]
            self.servo = Servo(round(delay * _STEP, 3), best.settling_time, best.max_rate, best.damping)

"""The damped oscillator ẍ + 2ζω·ẋ + ω²·x = 0, which describes a servo in time and the ground in distance."""

import math


def transition(frequency: float, damping: float, span: float) -> tuple[float, float, float, float]:
    """The matrix, by rows, that carries (x, ẋ) over `span`."""
    decay = damping * frequency
    split = frequency * math.sqrt(abs(1 - damping**2))
    if damping > 1:
        slow, fast = math.exp((split - decay) * span), math.exp(-(split + decay) * span)
        even, odd = (slow + fast) / 2, (slow - fast) / (2 * split)
    else:
        fade = math.exp(-decay * span)
        even, odd = fade * math.cos(split * span), fade * (math.sin(split * span) / split if split else span)
    return even + decay * odd, odd, -(frequency**2) * odd, even - decay * odd

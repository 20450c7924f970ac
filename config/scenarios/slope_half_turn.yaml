description: The robot crosses a 15° slope at 3 m/s, makes a half-turn down to level ground, then a bend.
preset: car_like
facts:
  speed.cruise: 3.0
ground:
  friction: 0.55
  stiffness: 4.7
  slopes:
    - {angle_deg: 15, uphill_deg: 90, foot: -5, rounding: 6}
run: {joining: 25}
course:
  blend: 4
  pieces:
    - {length: 65}
    - {radius: 4.5, turn_deg: -180}
    - {length: 22}
    - {radius: 6, turn_deg: 150}
    - {length: 15}

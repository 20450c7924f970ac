description: The robot stops for 5 s on a grassy side slope, then drives on at 3 m/s into bends on the level.
preset: car_like
facts:
  speed.cruise: 3.0
ground:
  friction: 0.55
  stiffness: 4.0
  slopes:
    - {angle_deg: 12, uphill_deg: 90, foot: -4, rounding: 6}
run: {joining: 25}
events:
  - {at: 36, pause: 5}
course:
  blend: 4
  pieces:
    - {length: 62}
    - {radius: 6, turn_deg: -170}
    - {length: 6}
    - {radius: 8, turn_deg: 70}
    - {length: 4}
    - {radius: 8, turn_deg: -60}
    - {length: 12}

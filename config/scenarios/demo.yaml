description: The robot climbs a 10° slope of wet grass, crosses it and comes down, at 3 m/s.
preset: car_like
facts:
  speed: {cruise: 3.0, adaptive: true, max_lateral_accel: 3.0}
ground:
  friction: 0.55
  stiffness: 4.7
  slopes:
    - {angle_deg: 10, uphill_deg: 90, foot: 4}
run: {joining: 10}
course:
  blend: 4
  pieces:
    - {length: 13}
    - {radius: 7, turn_deg: 70}
    - {length: 4}
    - {radius: 7, turn_deg: -70}
    - {length: 11}
    - {radius: 7, turn_deg: -90}
    - {length: 8}

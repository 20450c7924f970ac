description: A tractor makes U-turns on level, soft soil at 8 km/h.
preset: tractor
facts:
  speed.cruise: 2.22
build: {front_stiffness: 0.7}
ground: {friction: 0.55, stiffness: 2.6}
run: {joining: 20}
course:
  blend: 4
  pieces:
    - {length: 28}
    - {radius: 5.5, turn_deg: 180}
    - {length: 18}
    - {radius: 5.5, turn_deg: -180}
    - {length: 18}

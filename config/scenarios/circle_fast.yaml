description: The robot enters an 8 m circle at 8 m/s on firm ground, which needs 0.82 g.
preset: car_like
facts:
  speed.cruise: 8.0
# 40,000 N/rad on each axle.
build: {front_stiffness: 1.069}
ground: {friction: 1.0, stiffness: 22.55, variation: 0.04}
run: {offset: 0.5, joining: 60}
course:
  blend: 10
  pieces:
    - {length: 72}
    - {radius: 8, turn_deg: 540}
    - {length: 50}

description: The robot enters an 8 m circle at 4 m/s on wet grass.
preset: car_like
facts:
  speed.cruise: 4.0
# 8,000 N/rad on each axle.
build: {front_stiffness: 1.069}
ground: {friction: 0.55, stiffness: 4.51}
run: {offset: 0.5, joining: 30}
course:
  blend: 5
  pieces:
    - {length: 36}
    - {radius: 8, turn_deg: 400}
    - {length: 20}

description: Ever tighter bends on mud at 6 m/s. The last needs more grip than there is, unless the robot slows.
preset: car_like
facts:
  speed: {cruise: 6.0, adaptive: true}
build: {front_stiffness: 1.069}
ground: {friction: 0.42, stiffness: 5.0}
run: {joining: 35}
course:
  blend: 6
  pieces:
    - {length: 40}
    - {radius: 25, turn_deg: 50}
    - {length: 10}
    - {radius: 15, turn_deg: -90}
    - {length: 25}
    - {radius: 6, turn_deg: 180}
    - {length: 30}

description: A steady bend, a tightening bend and an S, over asphalt and grass, at 2 m/s.
preset: car_like
facts:
  speed.cruise: 2.0
# The paper slides as far on asphalt as on grass, so these tyres are soft on both.
ground:
  friction: 0.55
  stiffness: 3.8
  patches:
    - {friction: 0.9, stiffness: 6, south: -5, north: 10}
    - {friction: 0.9, stiffness: 6, south: 32}
run: {joining: 25}
course:
  blend: 4
  pieces:
    - {length: 35}
    - {radius: 10, turn_deg: 180}
    - {length: 14}
    - {radius: 16, turn_deg: -45}
    - {radius: 11, turn_deg: -60}
    - {radius: 8, turn_deg: -75}
    - {length: 2}
    - {radius: 8, turn_deg: 60}
    - {length: 18}

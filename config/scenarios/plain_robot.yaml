description: The robot, with no IMU, takes bends over gravel, grass and mud at 3 m/s.
preset: car_like
facts:
  speed.cruise: 3.0
sensors: {gyro: false, attitude: false}
ground:
  friction: 0.6
  stiffness: 6.0
  patches:
    - {friction: 0.75, stiffness: 11, south: -5, north: 5}
    - {friction: 0.45, stiffness: 3.5, south: 18}
run: {joining: 20}
course:
  blend: 4
  pieces:
    - {length: 30}
    - {radius: 6, turn_deg: 180}
    - {length: 18}
    - {radius: 6, turn_deg: -180}
    - {length: 20}

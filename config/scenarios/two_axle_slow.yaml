description: Adap2E, at 1 m/s over gravel and grass, takes two bends of 1.8 m radius.
preset: four_wheel_steer
facts:
  vehicle:
    wheelbase: 1.38
    cg_to_rear_axle: 0.69
    mass: 650
    yaw_inertia: 350
    max_steer_front: 0.785
    max_steer_rear: 0.785
    track_width: 0.7
  actuator: {delay: 0.1, settling_time: 0.75}
  gnss.antenna: [0, 0, 1.5]
  speed.cruise: 1.0
ground:
  friction: 0.55
  stiffness: 4.7
  patches:
    - {friction: 0.7, stiffness: 10, north: 2}
run: {joining: 12}
course:
  blend: 2
  pieces:
    - {length: 15}
    - {radius: 1.8, turn_deg: 180}
    - {length: 8}
    - {radius: 1.8, turn_deg: -180}
    - {length: 8}

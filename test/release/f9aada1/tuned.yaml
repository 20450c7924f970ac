/**:
  ros__parameters:
    vehicle:
      wheelbase: 1.2
      cg_to_rear_axle: 0.58
      mass: 350.0
      yaw_inertia: 270.0
      max_steer_front: 0.436
      max_steer_rear: 0.0
      steer_offset: 0.0001
      steer_gain: 1.0
      steer_sensor_y: 0.0
      steer_play: 0.0
      steer_play_rear: 0.0
      speed_scale: 1.0204
      track_width: 0.0
      wheel_radius: 0.0
      width: 0.0
      front_overhang: 0.0
      rear_overhang: 0.0
    actuator:
      delay: 0.098
      settling_time: 0.7997
      speed_time_constant: 0.3996
    gnss:
      latency: 0.063
    imu:
      roll_sign: 1
      pitch_sign: 1
      pitch_zero: 0.0
    map:
      origin:
      - 45.76
      - 3.11
      - 380.0
    speed:
      max_lateral_accel: 20.0
      adaptive: false
    tool:
      position:
      - -1.0
      - 0.0
      width: 2.0
    field:
      boundary: boundary.geojson

/**:
  ros__parameters:
    vehicle:
      wheelbase: 1.2
      cg_to_rear_axle: 0.58
      mass: 350.0
      yaw_inertia: 270.0
      max_steer_front: 0.436
      max_steer_rear: 0.0
      steer_offset: 0.0179
      steer_gain: 0.9944
      steer_sensor_y: -0.0029
      steer_play: 0.0
      steer_play_rear: 0.0
      speed_scale: 1.0
      track_width: 0.0
      wheel_radius: 0.0
      width: 0.0
      front_overhang: 0.0
      rear_overhang: 0.0
    gnss:
      heading_skew: 0.0
    imu:
      roll_sign: 1
      pitch_sign: 1
      roll_zero: 0.0
      pitch_zero: 0.0
      attitude_lag: 0.0
      cornering_time: 0.0
      gyro_scale: 0.9999
    map:
      origin:
      - 45.76
      - 3.11
      - 400.0

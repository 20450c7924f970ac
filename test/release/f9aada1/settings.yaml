/**:
  ros__parameters:
    vehicle:
      wheelbase: 2.6
      cg_to_rear_axle: 1.0
      mass: 5000.0
      yaw_inertia: 8000.0
      max_steer_front: 0.698
      max_steer_rear: 0.0
      steer_offset: 0.012
      steer_gain: 1.05
      steer_sensor_y: 0.0
      steer_play: 0.0
      steer_play_rear: 0.0
      speed_scale: 1.0
      track_width: 0.0
      wheel_radius: 0.0
      width: 0.0
      front_overhang: 0.0
      rear_overhang: 0.0
    actuator:
      delay: 0.2
      settling_time: 0.8
      max_rate: 0.5
      speed_time_constant: 0.8
      driver: topic
      port: ''
      baud: 0
      max_speed: 20.0
      twist: false
      front_channel: 1
      front_centre: 0.0
      front_scale: 0.0
      rear_channel: 3
      rear_centre: 0.0
      rear_scale: 0.0
      drive_channel: 2
      drive_scale: 0.0
    gnss:
      port: /dev/ttyACM0
      heading_port: ''
      baud: 115200
      antenna:
      - 0.0
      - 0.0
      - 2.8
      latency: 0.05
      heading_offset: 0.0
      baseline: auto
      heading_convention: body
      fixed_status: auto
      heading_skew: 0.0
      assumed_sigma: 0.0
      ntrip: ''
      ntrip_password_file: ''
    imu:
      mounting:
      - 0.0
      - 0.0
      - 0.0
      position:
      - 0.0
      - 0.0
      - 0.0
      roll_sign: -1
      pitch_sign: 1
      roll_zero: 0.0
      pitch_zero: 0.0
      attitude_lag: 0.0
      cornering_time: 0.0
      gyro_scale: 1.0
    map:
      origin:
      - 0.0
      - 0.0
      - 0.0
    path:
      file: path.csv
      track: ''
      columns: ''
      crs: ''
      laps: 1
      nudge_east: 0.0
      nudge_north: 0.0
      nudge_step: 0.02
      progress_file: ''
      record_to: ''
    leader:
      distance: 8.0
      time_gap: 0.0
      min_distance: 0.0
      timeout: 1.5
      antenna:
      - 0.0
      - 0.0
      - 0.0
    observer:
      kind: ekf
      slip_rate: 0.0
      state_gain: 0.0
      stiffness_rate: 0.0
    ekf:
      adaptation: 1.0
    steering:
      law: mpc
      lateral_offset: 0.0
      identify_servo: true
      kd: 0.0
      kp: 0.0
      horizon: 0.0
      k_front: 0.0
      k_rear: 0.0
      prevent_lockup: true
      lookahead: 0.0
      heading_gain: 0.0
      cross_track_gain: 0.0
      integral_gain: 0.0
    mpc:
      smoothness: 1.0
      damping: 1.0
    speed:
      cruise: 2.2
      max_accel: 1.0
      max_decel: 1.5
      max_lateral_accel: 3.0
      adaptive: true
    safety:
      max_lateral_error: 2.0
      max_heading_error: 1.2
      max_dead_reckoning: 2.0
      resume_within: 60.0
      max_fix_sigma: 0.08
      max_roll: 0.44
      max_steering_error: 0.12
      input_timeout: 0.4
    dashboard:
      serve: true
      address: 127.0.0.1
      port: 8642
      locked: false
      folder: ~/off_road_tracking_data
      pause_after: 2.0
      row_width: 3.0
      row_count: 10
      row_overlap: 0.0
      along_marks: false
    tool:
      position:
      - -1.5
      - 0.2
      width: 3.0
      on_lag: 0.0
      off_lag: 0.0
    topics:
      fix: gnss/fix
      velocity: gnss/velocity
      heading: gnss/heading
      imu: imu/data
      base_odometry: base/odom
      base_command: cmd_vel
      external_odometry: ''
      external_sideslip: ''
      odom: odom
      joint_states: joint_states
      robot_description: robot_description
      transform: base_link
    field:
      boundary: boundary.geojson
      name: ''
      margin: 0.3

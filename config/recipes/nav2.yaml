# Nav2 plans, and this stack drives in place of its controller server.
# Add your vehicle's settings: see docs/nav2.md.
/**:
  ros__parameters:
    nav2:
      follow_path: true
      speed_limit: true
      collision_monitor: true
    actuator:
      twist: true
      twist_stamped: false            # true on Kilted
    topics:
      base_command: cmd_vel_smoothed  # the collision monitor's input; cmd_vel if you run none
      base_odometry: odom
      odom: tracking/odom
      joint_states: ""
      robot_description: ""
      transform: odom

# A base with a ros2_control steering controller, and its own odometry and model.
# Add your vehicle's settings: see docs/recipes.md.
/**:
  ros__parameters:
    actuator:
      twist: true
    topics:
      base_command: /ackermann_steering_controller/reference
      base_odometry: /ackermann_steering_controller/odometry
      odom: tracking/odom
      joint_states: ""
      robot_description: ""
      transform: base_link  # odom, if you have remapped the controller's ~/tf_odometry to /tf

# The car-like robot, following another. Keep its cruise speed and accelerations above the leader's.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 1.2
      cg_to_rear_axle: 0.58
      mass: 350.0
      yaw_inertia: 270.0
      max_steer_front: 0.436
      max_steer_rear: 0.0
    actuator:
      delay: 0.1
      settling_time: 0.8
      max_rate: 0.6
      speed_time_constant: 0.4
    gnss:
      antenna: [0.0, 0.0, 1.6]
    speed:
      cruise: 4.0
      max_accel: 2.0
      max_decel: 2.5
    leader:
      distance: 8.0

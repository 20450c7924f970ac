# A 5 t tractor.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 2.6
      cg_to_rear_axle: 1.0
      mass: 5000.0
      yaw_inertia: 8000.0
      max_steer_front: 0.698
      max_steer_rear: 0.0
    actuator:
      delay: 0.2
      settling_time: 0.8
      max_rate: 0.5
      speed_time_constant: 0.8
    gnss:
      antenna: [0.0, 0.0, 2.8]
    speed:
      cruise: 2.2

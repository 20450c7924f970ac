# A 525 kg robot that steers both axles.
/**:
  ros__parameters:
    vehicle:
      wheelbase: 1.2
      cg_to_rear_axle: 0.6
      mass: 525.0
      yaw_inertia: 300.0
      max_steer_front: 0.384
      max_steer_rear: 0.384
    actuator:
      delay: 0.05
      settling_time: 0.27
      max_rate: 1.0
      speed_time_constant: 0.4
    gnss:
      antenna: [0.0, 0.0, 1.2]
    speed:
      cruise: 2.0

description: The 8 m/s circle, told a mass of 500 kg and an inertia of 200 kg·m².
based_on: circle_fast
told:
  vehicle.mass: 500
  vehicle.yaw_inertia: 200

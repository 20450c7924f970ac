# Paper C's method as published. It gives no values for its gains, so they follow from the vehicle.
/**:
  ros__parameters:
    localization:
      filter: heading
    observer:
      kind: lyapunov_path
    steering:
      law: adaptive
      identify_servo: false
    additions:
      jump_check: false
      crawl_fade: false
      drive_lag: false

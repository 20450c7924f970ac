# Paper D's method as published. It gives no values for its gains, so they follow from the vehicle.
/**:
  ros__parameters:
    localization:
      filter: heading
    observer:
      kind: lyapunov
    steering:
      law: predictive
      identify_servo: false
    additions:
      jump_check: false
      crawl_fade: false
      line_split: false

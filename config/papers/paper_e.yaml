# Paper E's method as published. The gains follow from the vehicle.
/**:
  ros__parameters:
    localization:
      filter: heading
    observer:
      kind: lyapunov_path
    steering:
      law: two_axle
      identify_servo: false
    additions:
      jump_check: false
      crawl_fade: false
      both_axles_ahead: false

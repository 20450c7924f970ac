# Paper A's method as published. The horizon and the gains follow from the vehicle.
/**:
  ros__parameters:
    localization:
      filter: heading
    observer:
      kind: control_based
    steering:
      law: predictive
      identify_servo: false
    additions:
      jump_check: false
      crawl_fade: false
      line_split: false

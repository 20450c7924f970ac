# Paper B's method as published, with its table 3 for 4 m/s. At 8 m/s it has kd 0.15 and kp 0.0056.
/**:
  ros__parameters:
    localization:
      filter: heading
    observer:
      kind: mixed
      kinematic_gain: [10.0, 5.0]
      stiffness_gain: [5.0, 0.5]
      dynamic_gain: [0.5, 0.05]
    steering:
      law: predictive
      kd: 0.3
      kp: 0.0225
      horizon: 0.8
      identify_servo: false
    additions:
      jump_check: false
      crawl_fade: false
      stiffness_fit: false
      gravity: false
      settling: false
      line_split: false

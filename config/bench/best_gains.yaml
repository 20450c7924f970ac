# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.
bends_2:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.761}
  predictive: {observer.slip_rate: 9.75, steering.horizon: 0.564, steering.kd: 0.625, steering.kp: 0.0879}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0424, steering.lookahead: 3.17}
  stanley: {localization.filter: heading, steering.cross_track_gain: 0.846, steering.heading_gain: 0.566, steering.horizon: 0.587,
    steering.integral_gain: 0.129}
bends_3:
  adaptive: {observer.slip_rate: 1.63, steering.kd: 0.563}
  predictive: {observer.slip_rate: 9.57, steering.horizon: 0.648, steering.kd: 0.382, steering.kp: 0.0374}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0711, steering.lookahead: 5.35}
  stanley: {localization.filter: heading, steering.cross_track_gain: 0.427, steering.heading_gain: 0.393, steering.horizon: 0.653,
    steering.integral_gain: 0.0739}
bends_4:
  adaptive: {observer.slip_rate: 3.21, steering.kd: 0.346}
  predictive: {observer.slip_rate: 6.97, steering.horizon: 0.716, steering.kd: 0.21, steering.kp: 0.0171}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.00288, steering.lookahead: 7.17}
  stanley: {localization.filter: heading, steering.cross_track_gain: 0.341, steering.heading_gain: 0.325, steering.horizon: 0.689,
    steering.integral_gain: 0.0234}
circle_fast:
  adaptive: {observer.slip_rate: 10.0, steering.kd: 0.158}
  predictive: {additions.settling: false, observer.slip_rate: 7.5, steering.horizon: 0.628, steering.kd: 0.0814, steering.kp: 0.00299}
  pure_pursuit: {steering.integral_gain: 0.00149, steering.lookahead: 14.7}
  stanley: {}
circle_tight:
  adaptive: {localization.filter: heading, observer.slip_rate: 6.24, steering.kd: 0.288}
  predictive: {observer.slip_rate: 1.0, steering.horizon: 0.775, steering.kd: 0.106, steering.kp: 0.00883}
  pure_pursuit: {localization.filter: heading}
  stanley: {steering.cross_track_gain: 0.105, steering.heading_gain: 0.154, steering.horizon: 0.767, steering.integral_gain: 0.00539}
circle_wet:
  adaptive: {observer.slip_rate: 11.0, steering.kd: 0.318}
  predictive: {additions.settling: false, observer.slip_rate: 12.6, steering.horizon: 0.737, steering.kd: 0.265, steering.kp: 0.0286}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0653, steering.lookahead: 8.18}
  stanley: {localization.filter: heading, steering.cross_track_gain: 0.205, steering.heading_gain: 0.251, steering.horizon: 0.761,
    steering.integral_gain: 0.1}
following:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.883}
  predictive: {observer.slip_rate: 5.17, steering.horizon: 0.669, steering.kd: 0.638, steering.kp: 0.121}
  pure_pursuit: {}
  stanley: {steering.cross_track_gain: 0.922, steering.heading_gain: 0.677, steering.horizon: 0.644, steering.integral_gain: 0.00788}
slope_half_turn:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.477}
  predictive: {observer.slip_rate: 15.9, steering.horizon: 0.699, steering.kd: 0.336, steering.kp: 0.0335}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0246, steering.lookahead: 4.57}
  stanley: {steering.cross_track_gain: 0.506, steering.heading_gain: 0.381, steering.horizon: 0.652, steering.integral_gain: 0.0804}
slope_stop:
  adaptive: {observer.slip_rate: 8.22, steering.kd: 0.461}
  predictive: {observer.slip_rate: 12.9, steering.horizon: 0.716, steering.kd: 0.339, steering.kp: 0.0317}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0217, steering.lookahead: 4.22}
  stanley: {localization.filter: heading, steering.cross_track_gain: 0.448, steering.heading_gain: 0.376, steering.horizon: 0.648,
    steering.integral_gain: 0.0341}
tractor_slope:
  adaptive: {localization.filter: heading, observer.slip_rate: 20.0, steering.kd: 0.598}
  predictive: {localization.filter: heading, observer.slip_rate: 10.9, steering.horizon: 0.945, steering.kd: 0.514, steering.kp: 0.0393}
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0589, steering.lookahead: 3.58}
  stanley: {localization.filter: heading, steering.cross_track_gain: 1.32, steering.heading_gain: 0.658, steering.horizon: 0.822,
    steering.integral_gain: 0.0818}
tractor_u_turns:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.527}
  predictive: {observer.slip_rate: 6.8, steering.horizon: 0.905, steering.kd: 0.42, steering.kp: 0.0539}
  pure_pursuit: {steering.integral_gain: 0.115, steering.lookahead: 4.14}
  stanley: {localization.filter: heading, steering.cross_track_gain: 1.21, steering.heading_gain: 0.337, steering.horizon: 0.774,
    steering.integral_gain: 0.00481}
two_axle_slow:
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.1, steering.lookahead: 1.52}
  stanley: {localization.filter: heading, steering.cross_track_gain: 2.57, steering.heading_gain: 0.652, steering.horizon: 0.539,
    steering.integral_gain: 0.543}
  two_axle: {localization.filter: heading, observer.slip_rate: 20.0, steering.horizon: 0.528, steering.k_front: 0.25, steering.k_rear: 1.0}
two_axle_tight:
  pure_pursuit: {localization.filter: heading, steering.integral_gain: 0.0202, steering.lookahead: 1.57}
  stanley: {localization.filter: heading, steering.cross_track_gain: 2.48, steering.heading_gain: 0.64, steering.horizon: 0.302,
    steering.integral_gain: 0.0307}
  two_axle: {observer.slip_rate: 20.0, steering.horizon: 0.244, steering.k_front: 0.796, steering.k_rear: 0.992}

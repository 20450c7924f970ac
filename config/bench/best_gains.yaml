# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.
bends_4:
  predictive: {observer.slip_rate: 6.59, steering.horizon: 0.682, steering.kd: 0.242, steering.kp: 0.0253}
  pure_pursuit: {steering.integral_gain: 0.0485, steering.lookahead: 6.91}
circle_fast:
  predictive: {observer.slip_rate: 1.69, steering.horizon: 0.598, steering.kd: 0.0657, steering.kp: 0.00438}
  pure_pursuit: {steering.integral_gain: 0.025, steering.lookahead: 17.5}
circle_tight:
  predictive: {observer.slip_rate: 1.3, steering.horizon: 0.73, steering.kd: 0.12, steering.kp: 0.0128}
  pure_pursuit: {}
circle_wet:
  predictive: {}
  pure_pursuit: {steering.integral_gain: 0.0712, steering.lookahead: 6.27}
slope_half_turn:
  predictive: {observer.slip_rate: 6.59, steering.horizon: 0.634, steering.kd: 0.351, steering.kp: 0.0296}
  pure_pursuit: {steering.integral_gain: 0.0629, steering.lookahead: 5.32}
  stanley: {steering.cross_track_gain: 0.324, steering.heading_gain: 0.353, steering.horizon: 0.634, steering.integral_gain: 0.0551}
slope_stop:
  predictive: {observer.slip_rate: 6.59, steering.horizon: 0.646, steering.kd: 0.531, steering.kp: 0.0237}
tractor_slope:
  pure_pursuit: {steering.integral_gain: 0.0943, steering.lookahead: 4.64}
tractor_u_turns:
  predictive: {observer.slip_rate: 5.46, steering.horizon: 0.774, steering.kd: 0.435, steering.kp: 0.0539}
  pure_pursuit: {steering.integral_gain: 0.136, steering.lookahead: 4.27}
  stanley: {steering.cross_track_gain: 0.754, steering.heading_gain: 0.436, steering.horizon: 0.774, steering.integral_gain: 0.0314}
two_axle_tight:
  pure_pursuit: {steering.integral_gain: 0.133, steering.lookahead: 1.94}
  two_axle: {observer.slip_rate: 15.0, steering.horizon: 0.241, steering.k_front: 0.606, steering.k_rear: 1.08}

bends_4:
  pure_pursuit: {steering.integral_gain: 0.0485, steering.lookahead: 6.91}
circle_fast:
  predictive: {observer.slip_rate: 2.7, steering.horizon: 0.52, steering.kd: 0.065, steering.kp: 0.0036}
  pure_pursuit: {steering.integral_gain: 0.025, steering.lookahead: 17.5}
circle_tight:
  predictive: {observer.slip_rate: 1.3, steering.horizon: 0.73, steering.kd: 0.12, steering.kp: 0.008}
  pure_pursuit: {}
circle_wet:
  pure_pursuit: {steering.integral_gain: 0.0712, steering.lookahead: 6.27}
slope_half_turn:
  pure_pursuit: {steering.integral_gain: 0.0629, steering.lookahead: 5.32}
tractor_slope:
  pure_pursuit: {steering.integral_gain: 0.0943, steering.lookahead: 4.64}
tractor_u_turns:
  pure_pursuit: {steering.integral_gain: 0.136, steering.lookahead: 4.27}
two_axle_tight:
  pure_pursuit: {steering.integral_gain: 0.133, steering.lookahead: 1.94}

circle_wet:
  pure_pursuit: {steering.integral_gain: 0.0712, steering.lookahead: 6.27}
  stanley: {steering.cross_track_gain: 0.206, steering.heading_gain: 0.42, steering.integral_gain: 0.0168}
tractor_u_turns:
  pure_pursuit: {steering.integral_gain: 0.136, steering.lookahead: 4.27}
  stanley: {steering.cross_track_gain: 1.09, steering.heading_gain: 0.785, steering.integral_gain: 0.0555}

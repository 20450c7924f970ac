# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.
bends_2:
  adaptive: {observer.slip_rate: 8.22, steering.kd: 0.859}
  predictive: {observer.slip_rate: 8.22, steering.horizon: 0.582, steering.kd: 0.608, steering.kp: 0.0848}
  pure_pursuit: {steering.integral_gain: 0.0838, steering.lookahead: 2.79}
  stanley: {steering.cross_track_gain: 0.83, steering.heading_gain: 0.504, steering.horizon: 0.588, steering.integral_gain: 0.129}
bends_3:
  adaptive: {observer.slip_rate: 5.14, steering.kd: 0.563}
  predictive: {observer.slip_rate: 8.22, steering.horizon: 0.651, steering.kd: 0.352, steering.kp: 0.0371}
  pure_pursuit: {steering.integral_gain: 0.0549, steering.lookahead: 5.35}
  stanley: {steering.cross_track_gain: 0.386, steering.heading_gain: 0.357, steering.horizon: 0.651, steering.integral_gain: 0.0843}
bends_4:
  adaptive: {observer.slip_rate: 8.22, steering.kd: 0.346}
  predictive: {observer.slip_rate: 6.59, steering.horizon: 0.682, steering.kd: 0.242, steering.kp: 0.0253}
  pure_pursuit: {steering.integral_gain: 0.0485, steering.lookahead: 6.91}
  stanley: {steering.cross_track_gain: 0.186, steering.heading_gain: 0.239, steering.horizon: 0.682, steering.integral_gain: 0.0374}
circle_fast:
  adaptive: {observer.slip_rate: 7.76, steering.kd: 0.0988}
  predictive: {observer.slip_rate: 1.69, steering.horizon: 0.598, steering.kd: 0.0657, steering.kp: 0.00438}
  pure_pursuit: {steering.integral_gain: 0.025, steering.lookahead: 17.5}
  stanley: {}
circle_tight:
  adaptive: {observer.slip_rate: 4.82, steering.kd: 0.288}
  predictive: {observer.slip_rate: 1.3, steering.horizon: 0.73, steering.kd: 0.12, steering.kp: 0.0128}
  pure_pursuit: {}
  stanley: {steering.cross_track_gain: 0.128, steering.heading_gain: 0.3, steering.horizon: 0.662, steering.integral_gain: 0.0245}
circle_wet:
  adaptive: {observer.slip_rate: 8.22, steering.kd: 0.266}
  predictive: {}
  pure_pursuit: {steering.integral_gain: 0.0712, steering.lookahead: 6.27}
  stanley: {steering.cross_track_gain: 0.205, steering.heading_gain: 0.251, steering.horizon: 0.662, steering.integral_gain: 0.0392}
following:
  adaptive: {observer.slip_rate: 8.22, steering.kd: 0.883}
  predictive: {observer.slip_rate: 8.22, steering.horizon: 0.7, steering.kd: 0.65, steering.kp: 0.126}
  pure_pursuit: {}
  stanley: {steering.cross_track_gain: 0.878, steering.heading_gain: 0.632, steering.horizon: 0.608, steering.integral_gain: 0.0518}
slope_half_turn:
  adaptive: {observer.slip_rate: 8.22, steering.kd: 0.368}
  predictive: {observer.slip_rate: 6.59, steering.horizon: 0.634, steering.kd: 0.351, steering.kp: 0.0296}
  pure_pursuit: {steering.integral_gain: 0.0629, steering.lookahead: 5.32}
  stanley: {steering.cross_track_gain: 0.324, steering.heading_gain: 0.353, steering.horizon: 0.634, steering.integral_gain: 0.0551}
slope_stop:
  adaptive: {observer.slip_rate: 5.14, steering.kd: 0.57}
  predictive: {observer.slip_rate: 6.59, steering.horizon: 0.646, steering.kd: 0.531, steering.kp: 0.0237}
  pure_pursuit: {steering.integral_gain: 0.0556, steering.lookahead: 4.22}
  stanley: {steering.cross_track_gain: 0.467, steering.heading_gain: 0.482, steering.horizon: 0.646, steering.integral_gain: 0.0545}
tractor_slope:
  adaptive: {observer.slip_rate: 6.83, steering.kd: 0.584}
  predictive: {observer.slip_rate: 4.27, steering.horizon: 0.715, steering.kd: 0.584, steering.kp: 0.04}
  pure_pursuit: {steering.integral_gain: 0.0943, steering.lookahead: 4.64}
  stanley: {steering.cross_track_gain: 0.894, steering.heading_gain: 0.76, steering.horizon: 0.622, steering.integral_gain: 0.0548}
tractor_u_turns:
  adaptive: {observer.slip_rate: 6.83, steering.kd: 0.536}
  predictive: {observer.slip_rate: 5.46, steering.horizon: 0.774, steering.kd: 0.435, steering.kp: 0.0539}
  pure_pursuit: {steering.integral_gain: 0.136, steering.lookahead: 4.27}
  stanley: {steering.cross_track_gain: 0.754, steering.heading_gain: 0.436, steering.horizon: 0.774, steering.integral_gain: 0.0314}
two_axle_slow:
  pure_pursuit: {steering.integral_gain: 0.13, steering.lookahead: 1.36}
  stanley: {steering.cross_track_gain: 1.53, steering.heading_gain: 0.575, steering.horizon: 0.49, steering.integral_gain: 0.2}
  two_axle: {}
two_axle_tight:
  pure_pursuit: {steering.integral_gain: 0.133, steering.lookahead: 1.94}
  stanley: {steering.cross_track_gain: 2.03, steering.heading_gain: 0.613, steering.horizon: 0.296, steering.integral_gain: 0.202}
  two_axle: {observer.slip_rate: 15.0, steering.horizon: 0.241, steering.k_front: 0.606, steering.k_rear: 1.08}

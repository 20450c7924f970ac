# Written by `off-road-tracking bench search`, which starts from the gains that it finds here.
bends_2:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.859}
  predictive: {observer.slip_rate: 13.2, steering.horizon: 0.582, steering.kd: 0.608, steering.kp: 0.0848}
  pure_pursuit: {steering.integral_gain: 0.0838, steering.lookahead: 2.79}
  stanley: {steering.cross_track_gain: 0.83, steering.heading_gain: 0.504, steering.horizon: 0.588, steering.integral_gain: 0.129}
bends_3:
  adaptive: {observer.slip_rate: 2.01, steering.kd: 0.563}
  predictive: {observer.slip_rate: 8.22, steering.horizon: 0.651, steering.kd: 0.352, steering.kp: 0.0371}
  pure_pursuit: {steering.integral_gain: 0.0878, steering.lookahead: 5.35}
  stanley: {steering.cross_track_gain: 0.386, steering.heading_gain: 0.357, steering.horizon: 0.651, steering.integral_gain: 0.0843}
bends_4:
  adaptive: {observer.slip_rate: 3.21, steering.kd: 0.346}
  predictive: {observer.slip_rate: 6.12, steering.horizon: 0.716, steering.kd: 0.203, steering.kp: 0.0214}
  pure_pursuit: {steering.integral_gain: 0.0189, steering.lookahead: 6.91}
  stanley: {steering.cross_track_gain: 0.213, steering.heading_gain: 0.194, steering.horizon: 0.689, steering.integral_gain: 0.0146}
circle_fast:
  adaptive: {observer.slip_rate: 7.76, steering.kd: 0.0988}
  predictive: {observer.slip_rate: 1.18, steering.horizon: 0.601, steering.kd: 0.0605, steering.kp: 0.00385}
  pure_pursuit: {steering.integral_gain: 0.00975, steering.lookahead: 13.9}
  stanley: {}
circle_tight:
  adaptive: {observer.slip_rate: 7.71, steering.kd: 0.288}
  predictive: {observer.slip_rate: 2.08, steering.horizon: 0.763, steering.kd: 0.1, steering.kp: 0.0109}
  pure_pursuit: {}
  stanley: {steering.cross_track_gain: 0.104, steering.heading_gain: 0.154, steering.horizon: 0.73, steering.integral_gain: 0.0162}
circle_wet:
  adaptive: {observer.slip_rate: 6.84, steering.kd: 0.267}
  predictive: {observer.slip_rate: 10.6, steering.horizon: 0.705, steering.kd: 0.209, steering.kp: 0.023}
  pure_pursuit: {steering.integral_gain: 0.0712, steering.lookahead: 6.27}
  stanley: {steering.cross_track_gain: 0.205, steering.heading_gain: 0.251, steering.horizon: 0.761, steering.integral_gain: 0.0627}
following:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.883}
  predictive: {observer.slip_rate: 12.2, steering.horizon: 0.67, steering.kd: 0.434, steering.kp: 0.129}
  pure_pursuit: {}
  stanley: {steering.cross_track_gain: 1.06, steering.heading_gain: 0.423, steering.horizon: 0.641, steering.integral_gain: 0.0202}
slope_half_turn:
  adaptive: {observer.slip_rate: 20.0, steering.kd: 0.368}
  predictive: {observer.slip_rate: 7.67, steering.horizon: 0.689, steering.kd: 0.334, steering.kp: 0.0398}
  pure_pursuit: {steering.integral_gain: 0.0629, steering.lookahead: 5.32}
  stanley: {steering.cross_track_gain: 0.316, steering.heading_gain: 0.416, steering.horizon: 0.649, steering.integral_gain: 0.0798}
slope_stop:
  adaptive: {observer.slip_rate: 2.01, steering.kd: 0.57}
  predictive: {observer.slip_rate: 12.9, steering.horizon: 0.716, steering.kd: 0.339, steering.kp: 0.0507}
  pure_pursuit: {steering.integral_gain: 0.0347, steering.lookahead: 4.22}
  stanley: {steering.cross_track_gain: 0.467, steering.heading_gain: 0.482, steering.horizon: 0.646, steering.integral_gain: 0.0872}
tractor_slope:
  adaptive: {observer.slip_rate: 17.4, steering.kd: 0.462}
  predictive: {observer.slip_rate: 10.9, steering.horizon: 0.945, steering.kd: 0.514, steering.kp: 0.0629}
  pure_pursuit: {steering.integral_gain: 0.0589, steering.lookahead: 4.64}
  stanley: {steering.cross_track_gain: 1.18, steering.heading_gain: 0.627, steering.horizon: 0.715, steering.integral_gain: 0.0695}
tractor_u_turns:
  adaptive: {observer.slip_rate: 17.4, steering.kd: 0.536}
  predictive: {observer.slip_rate: 3.41, steering.horizon: 0.89, steering.kd: 0.435, steering.kp: 0.0539}
  pure_pursuit: {steering.integral_gain: 0.136, steering.lookahead: 4.27}
  stanley: {steering.cross_track_gain: 1.21, steering.heading_gain: 0.436, steering.horizon: 0.774, steering.integral_gain: 0.0196}
two_axle_slow:
  pure_pursuit: {steering.integral_gain: 0.208, steering.lookahead: 1.36}
  stanley: {steering.cross_track_gain: 2.45, steering.heading_gain: 0.494, steering.horizon: 0.486, steering.integral_gain: 0.374}
  two_axle: {observer.slip_rate: 13.8, steering.horizon: 0.522, steering.k_front: 0.64, steering.k_rear: 0.749}
two_axle_tight:
  pure_pursuit: {steering.integral_gain: 0.0519, steering.lookahead: 1.81}
  stanley: {steering.cross_track_gain: 2.03, steering.heading_gain: 0.613, steering.horizon: 0.296, steering.integral_gain: 0.0788}
  two_axle: {observer.slip_rate: 20.0, steering.horizon: 0.237, steering.k_front: 0.674, steering.k_rear: 0.749}

# For paper B's circles, whose figure is the settled error: a search on the mean error does not find these.
# They were chosen for that figure on seeds 500 and 501. At 8 m/s one set serves the true mass and the wrong one.
circle_fast: &fast
  additions.settling: false
  observer.dynamic_gain: [65.4, 0.05]
  observer.slip_rate: 6.69
  observer.stiffness_rate: 1.67
  steering.horizon: 0.661
  steering.kd: 0.0532
  steering.kp: 0.0084
circle_fast_mistold: *fast
circle_tight:
  observer.dynamic_gain: [25.3, 0.05]
  observer.slip_rate: 0.423
  observer.stiffness_rate: 0.547
  steering.horizon: 0.761
  steering.kd: 0.0653
  steering.kp: 0.00569

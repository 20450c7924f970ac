description: The robot follows at 8 m, on wet grass, a leader who takes two quick bends and stops twice.
preset: leader_follower
ground: {friction: 0.55, stiffness: 4.7}
run: {joining: 20}
leader:
  speed: 2.0
  sway: 0.2
  stops:
    - {at: 85, pause: 4}
    - {at: 95, pause: 4}
course:
  blend: 3
  pieces:
    - {length: 33}
    - {radius: 5, turn_deg: 90}
    - {length: 30}
    - {radius: 5, turn_deg: -90}
    - {length: 35}

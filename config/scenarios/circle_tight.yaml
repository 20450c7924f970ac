description: The robot enters a 4.5 m circle at 4 m/s on wet grass.
based_on: circle_wet
course:
  blend: 5
  pieces:
    - {length: 36}
    - {radius: 4.5, turn_deg: 540}
    - {length: 20}

description: A tractor holds a straight line across a 15 % slope at 8 km/h.
preset: tractor
facts:
  speed.cruise: 2.22
build: {front_stiffness: 0.7}
ground:
  friction: 0.55
  stiffness: 6.3
  variation: 0.15
  slopes:
    - {angle_deg: 8.53, uphill_deg: 90}
run: {joining: 20}
course:
  pieces:
    - {length: 80}

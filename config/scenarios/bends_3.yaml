description: A steady bend, a tightening bend and an S, over asphalt and grass, at 3 m/s.
based_on: bends_2
facts:
  speed.cruise: 3.0

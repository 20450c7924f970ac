description: A steady bend, a tightening bend and an S, over asphalt and grass, at 4 m/s.
based_on: bends_2
facts:
  speed.cruise: 4.0

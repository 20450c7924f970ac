description: The robot holds a straight line on level grass at 2 m/s.
preset: car_like
run: {joining: 20}
course:
  pieces:
    - {length: 70}

description: A sound 5.5 t tractor with one antenna on a 3 m mast makes two U-turns on soft soil, at 2.2 m/s.
preset: tractor
facts:
  vehicle.mass: 5500.0
  gnss.antenna: [0.0, 0.0, 3.0]
  speed.cruise: 2.2
build: {front_stiffness: 0.75}
ground: {friction: 0.55, stiffness: 4.0}
run: {joining: 20}
course:
  blend: 4
  pieces:
    - {length: 30}
    - {radius: 6.5, turn_deg: 180}
    - {length: 25}
    - {radius: 6.5, turn_deg: -180}
    - {length: 20}

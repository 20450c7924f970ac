description: A tractor tows a drill through bends on the level at 8 km/h, with no hitch sensor.
preset: tractor
facts:
  speed.cruise: 2.22
  tool.hitch: -0.9
  tool.drawbar: 4.6
  tool.width: 4.0
build: {front_stiffness: 0.7}
sensors: {hitch: false}
ground: {friction: 0.55, stiffness: 6.3, variation: 0.15}
run: {joining: 25}
course:
  pieces:
    - {length: 35}
    - {radius: 20, turn_deg: 60}
    - {radius: 25, turn_deg: -110}
    - {radius: 22, turn_deg: 80}
    - {length: 30}

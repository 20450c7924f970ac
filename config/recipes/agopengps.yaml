# An AgOpenGPS all-in-one board on Ethernet, with one antenna and an IMU on I2C.
# Add your vehicle's settings: see docs/recipes.md.
/**:
  ros__parameters:
    actuator:
      driver: agopengps
      port: udp://192.168.5.126:8888
      echoes_steering: false  # true with the CAN firmware, which reports its own command as the angle
    gnss:
      port: udp://:9999?reply=2233
      antenna: [0.0, 0.0, 2.8]
    imu:
      roll_sign: 1    # -1 where AgOpenGPS has "Invert Roll"
      roll_zero: 0.0  # in radians: 0.01745 times AgOpenGPS's roll zero, which is in degrees
      pitch_sign: -1  # this IMU's pitch is positive nose down

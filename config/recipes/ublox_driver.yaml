# KumarRobotics' ublox_gps node reads the receiver: version 2.3.0, as released for Humble, Jazzy and Kilted.
# Add your vehicle's settings: see docs/recipes.md.
/**:
  ros__parameters:
    gnss:
      port: ""
      antenna: [0.0, 0.0, 1.6]
      fixed_status: gbas            # its covariance is as small in RTK float
      heading_convention: baseline  # for a pair on a later version
      heading_offset: 0.0           # of that pair: from the moving base to the rover
    topics:
      fix: /fix                     # later versions: /ublox_gps_node/fix
      velocity: /fix_velocity       # later versions: /ublox_gps_node/fix_velocity
      # Not /navheading: this version mirrors it, and from one receiver it is the bearing from the RTK base.

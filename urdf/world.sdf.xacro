<?xml version="1.0"?>
<!-- A slippery hillside for Gazebo Harmonic. gazebo.launch.py fills in the arguments from the scenario. -->
<sdf version="1.9" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <world name="hillside">
    <!-- Every step is a message on /clock to every node, so the steps are long. -->
    <physics name="default" type="ignored">
      <max_step_size>0.005</max_step_size>
      <real_time_factor>1</real_time_factor>
    </physics>

    <!-- Naming any system drops the default ones, so those are named too. -->
    <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
    <plugin filename="gz-sim-user-commands-system" name="gz::sim::systems::UserCommands"/>
    <plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>
    <plugin filename="gz-sim-imu-system" name="gz::sim::systems::Imu"/>
    <plugin filename="gz-sim-navsat-system" name="gz::sim::systems::NavSat"/>

    <!-- The world's frame is the stack's map. -->
    <spherical_coordinates>
      <surface_model>EARTH_WGS84</surface_model>
      <world_frame_orientation>ENU</world_frame_orientation>
      <latitude_deg>$(arg latitude)</latitude_deg>
      <longitude_deg>$(arg longitude)</longitude_deg>
      <elevation>$(arg altitude)</elevation>
      <heading_deg>0</heading_deg>
    </spherical_coordinates>

    <light name="sun" type="directional">
      <cast_shadows>true</cast_shadows>
      <diffuse>0.9 0.9 0.9 1</diffuse>
      <direction>-0.4 0.3 -0.9</direction>
    </light>

    <model name="ground">
      <static>true</static>
      <pose>$(arg ground_pose)</pose>
      <link name="ground">
        <collision name="collision">
          <geometry><plane><normal>0 0 1</normal><size>2000 2000</size></plane></geometry>
          <surface>
            <friction><ode><mu>$(arg friction)</mu><mu2>$(arg friction)</mu2></ode></friction>
          </surface>
        </collision>
        <visual name="visual">
          <geometry><plane><normal>0 0 1</normal><size>2000 2000</size></plane></geometry>
          <material>
            <ambient>0.35 0.45 0.2 1</ambient>
            <diffuse>0.35 0.45 0.2 1</diffuse>
          </material>
        </visual>
      </link>
    </model>
  </world>
</sdf>

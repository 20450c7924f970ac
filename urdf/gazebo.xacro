<?xml version="1.0"?>
<!-- The vehicle's sensors and motors in Gazebo Harmonic; bridge.yaml brings these topics to ROS. -->
<robot xmlns:xacro="http://www.ros.org/wiki/xacro">
  <xacro:macro name="noise" params="sigma bias:=0">
    <noise type="gaussian">
      <stddev>${sigma}</stddev>
      <bias_mean>${bias}</bias_mean>
    </noise>
  </xacro:macro>

  <xacro:macro name="motors" params="name load stop">
    <gazebo reference="${name}_wheel">
      <!-- The lesser of this and the ground's friction counts. -->
      <mu1>1.2</mu1>
      <mu2>1.2</mu2>
      <!-- Along the axle, the one direction that does not turn with the wheel. -->
      <fdir1>0 1 0</fdir1>
    </gazebo>
    <gazebo>
      <plugin filename="gz-sim-wheel-slip-system" name="gz::sim::systems::WheelSlip">
        <!-- Slip per unit of force over load: 0.2 is about 8,000 N/rad an axle at 350 kg, wet grass. -->
        <wheel link_name="${name}_wheel">
          <slip_compliance_lateral>0.2</slip_compliance_lateral>
          <slip_compliance_longitudinal>0.2</slip_compliance_longitudinal>
          <wheel_normal_force>${load * weight / 2}</wheel_normal_force>
          <wheel_radius>${radius}</wheel_radius>
        </wheel>
      </plugin>
      <plugin filename="gz-sim-joint-controller-system" name="gz::sim::systems::JointController">
        <joint_name>${name}_spin</joint_name>
        <topic>/gazebo/${name}_spin</topic>
      </plugin>
      <xacro:if value="${stop > 0}">
        <plugin filename="gz-sim-joint-position-controller-system"
                name="gz::sim::systems::JointPositionController">
          <joint_name>${name}_steer</joint_name>
          <topic>/gazebo/${name}_steer</topic>
          <!-- The joint goes where it is told; the adapter plays the servo's dead time and lag. -->
          <use_velocity_commands>true</use_velocity_commands>
          <cmd_max>${steer_rate}</cmd_max>
        </plugin>
      </xacro:if>
    </gazebo>
  </xacro:macro>

  <xacro:motors name="front_left" load="${cg_x / wheelbase}" stop="${front_stop}"/>
  <xacro:motors name="front_right" load="${cg_x / wheelbase}" stop="${front_stop}"/>
  <xacro:motors name="rear_left" load="${1 - cg_x / wheelbase}" stop="${rear_stop}"/>
  <xacro:motors name="rear_right" load="${1 - cg_x / wheelbase}" stop="${rear_stop}"/>

  <gazebo>
    <plugin filename="gz-sim-joint-state-publisher-system" name="gz::sim::systems::JointStatePublisher">
      <topic>/gazebo/joint_states</topic>
      <!-- Early releases of Harmonic ignore this and publish at every step. -->
      <update_rate>50</update_rate>
    </plugin>
    <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
      <odom_topic>/gazebo/odom</odom_topic>
      <odom_frame>map</odom_frame>
      <robot_base_frame>base_link</robot_base_frame>
      <dimensions>3</dimensions>
      <odom_publish_frequency>10</odom_publish_frequency>
    </plugin>
  </gazebo>

  <gazebo reference="gnss_link">
    <sensor name="gnss" type="navsat">
      <topic>/gnss/fix</topic>
      <gz_frame_id>gnss_link</gz_frame_id>
      <always_on>true</always_on>
      <update_rate>10</update_rate>
      <navsat>
        <position_sensing>
          <!-- In degrees, whatever the SDF specification says: this is 1 cm of latitude. -->
          <horizontal><xacro:noise sigma="9e-8"/></horizontal>
          <vertical><xacro:noise sigma="0.02"/></vertical>
        </position_sensing>
      </navsat>
    </sensor>
  </gazebo>

  <gazebo reference="imu_link">
    <sensor name="imu" type="imu">
      <topic>/imu/data</topic>
      <gz_frame_id>imu_link</gz_frame_id>
      <always_on>true</always_on>
      <update_rate>50</update_rate>
      <imu>
        <!-- Otherwise the attitude is relative to the slope that the vehicle was put on. -->
        <orientation_reference_frame><localization>ENU</localization></orientation_reference_frame>
        <angular_velocity>
          <x><xacro:noise sigma="${radians(0.1)}" bias="${radians(0.15)}"/></x>
          <y><xacro:noise sigma="${radians(0.1)}" bias="${radians(0.15)}"/></y>
          <z><xacro:noise sigma="${radians(0.1)}" bias="${radians(0.15)}"/></z>
        </angular_velocity>
      </imu>
    </sensor>
  </gazebo>
</robot>

<?xml version="1.0" encoding="UTF-8"?>
<!-- PlotJuggler 3: load a bag or start the ROS 2 subscriber, then load this layout. Units are SI and radians. -->
<root>
  <tabbed_widget name="Main Window" parent="main_window">
    <Tab tab_name="Tracking" containers="1">
      <Container>
        <DockSplitter orientation="|" count="2" sizes="0.35;0.65">
          <DockArea name="Track">
            <plot mode="XYPlot" style="Lines">
              <curve name="track" color="#0072b2" curve_x="/odom/pose/pose/position/x" curve_y="/odom/pose/pose/position/y"/>
            </plot>
          </DockArea>
          <DockSplitter orientation="-" count="3" sizes="0.34;0.33;0.33">
            <DockArea name="Lateral and heading error">
              <plot mode="TimeSeries" style="Lines">
                <curve name="/frenet/vector/y" color="#0072b2"/>
                <curve name="/frenet/vector/z" color="#d55e00"/>
              </plot>
            </DockArea>
            <DockArea name="Steering: command and response">
              <plot mode="TimeSeries" style="Lines">
                <curve name="/vehicle/command/front_steer/position" color="#a3abb3"/>
                <curve name="/vehicle/state/front_steer/position" color="#0072b2"/>
                <curve name="/vehicle/command/rear_steer/position" color="#e69f00"/>
                <curve name="/vehicle/state/rear_steer/position" color="#d55e00"/>
              </plot>
            </DockArea>
            <DockArea name="Speed: command and response">
              <plot mode="TimeSeries" style="Lines">
                <curve name="/vehicle/command/drive/velocity" color="#a3abb3"/>
                <curve name="/vehicle/state/drive/velocity" color="#0072b2"/>
              </plot>
            </DockArea>
          </DockSplitter>
        </DockSplitter>
      </Container>
    </Tab>
    <Tab tab_name="Ground" containers="1">
      <Container>
        <DockSplitter orientation="-" count="2" sizes="0.5;0.5">
          <DockArea name="Sideslip: front and rear">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/sideslip/vector/x" color="#0072b2"/>
              <curve name="/sideslip/vector/y" color="#d55e00"/>
            </plot>
          </DockArea>
          <DockArea name="Cornering stiffness: front and rear">
            <plot mode="TimeSeries" style="Lines">
              <curve name="/stiffness/vector/x" color="#0072b2"/>
              <curve name="/stiffness/vector/y" color="#d55e00"/>
            </plot>
          </DockArea>
        </DockSplitter>
      </Container>
    </Tab>
    <currentTabIndex index="0"/>
  </tabbed_widget>
  <use_relative_time_offset enabled="1"/>
</root>

<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS over UDP alone, with room for a point cloud: one that overflows the socket is lost whole. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="clouds" is_default_profile="true">
    <rtps>
      <listenSocketBufferSize>16777216</listenSocketBufferSize>
    </rtps>
  </participant>
</profiles>

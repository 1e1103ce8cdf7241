<?xml version="1.0"?>
<!-- A round robot on two driven wheels of radius 0.05 m, 0.24 m apart, with a planar lidar. Its origin is on the floor. -->
<robot name="rover">
  <material name="shell"><color rgba="0.2 0.45 0.8 1"/></material>
  <material name="rubber"><color rgba="0.16 0.16 0.17 1"/></material>

  <link name="base">
    <visual>
      <origin xyz="0 0 0.07"/>
      <geometry><cylinder radius="0.11" length="0.08"/></geometry>
      <material name="shell"/>
    </visual>
    <collision>
      <origin xyz="0 0 0.07"/>
      <geometry><cylinder radius="0.11" length="0.08"/></geometry>
    </collision>
    <inertial>
      <origin xyz="-0.015 0 0.05"/>
      <mass value="2"/>
      <inertia ixx="0.007" iyy="0.007" izz="0.012" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <link name="skids">
    <contact><lateral_friction value="0"/></contact>
    <visual>
      <origin xyz="-0.085 0 0.02"/>
      <geometry><sphere radius="0.02"/></geometry>
      <material name="rubber"/>
    </visual>
    <collision>
      <origin xyz="-0.085 0 0.02"/>
      <geometry><sphere radius="0.02"/></geometry>
    </collision>
    <collision>
      <origin xyz="0.085 0 0.021"/>
      <geometry><sphere radius="0.02"/></geometry>
    </collision>
    <inertial><mass value="0.02"/></inertial>
  </link>
  <joint name="skid_mount" type="fixed"><parent link="base"/><child link="skids"/></joint>

  <link name="left_wheel">
    <visual>
      <origin rpy="1.5707963 0 0"/>
      <geometry><cylinder radius="0.05" length="0.025"/></geometry>
      <material name="rubber"/>
    </visual>
    <!-- A ball touches the floor at one point, so it does not scrub in a turn. -->
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
    <inertial>
      <mass value="0.3"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="left" type="continuous">
    <parent link="base"/>
    <child link="left_wheel"/>
    <origin xyz="0 0.12 0.05"/>
    <axis xyz="0 1 0"/>
    <limit effort="0.3" velocity="20"/>
  </joint>

  <link name="right_wheel">
    <visual>
      <origin rpy="1.5707963 0 0"/>
      <geometry><cylinder radius="0.05" length="0.025"/></geometry>
      <material name="rubber"/>
    </visual>
    <!-- A ball touches the floor at one point, so it does not scrub in a turn. -->
    <collision><geometry><sphere radius="0.05"/></geometry></collision>
    <inertial>
      <mass value="0.3"/>
      <inertia ixx="0.0004" iyy="0.0004" izz="0.0004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>
  <joint name="right" type="continuous">
    <parent link="base"/>
    <child link="right_wheel"/>
    <origin xyz="0 -0.12 0.05"/>
    <axis xyz="0 1 0"/>
    <limit effort="0.3" velocity="20"/>
  </joint>

  <link name="scanner">
    <visual>
      <origin xyz="0 0 -0.01"/>
      <geometry><cylinder radius="0.035" length="0.04"/></geometry>
      <material name="rubber"/>
    </visual>
  </link>
  <joint name="scanner_mount" type="fixed"><parent link="base"/><child link="scanner"/><origin xyz="0 0 0.14"/></joint>

  <gazebo reference="scanner">
    <sensor type="ray" name="scan">
      <update_rate>10</update_rate>
      <ray>
        <scan><horizontal><samples>360</samples><min_angle>-3.1415927</min_angle><max_angle>3.1241394</max_angle></horizontal></scan>
        <range><min>0.12</min><max>8</max></range>
        <noise><type>gaussian</type><stddev>0.01</stddev></noise>
      </ray>
    </sensor>
  </gazebo>
</robot>

<?xml version="1.0"?>
<!-- A tabletop arm with five joints and a two-finger gripper. With every joint at 0 it points straight up. -->
<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <material name="shell"><color rgba="0.92 0.92 0.9 1"/></material>
  <material name="motor"><color rgba="0.95 0.5 0.12 1"/></material>
  <material name="steel"><color rgba="0.33 0.35 0.38 1"/></material>

  <xacro:macro name="solid" params="material xyz:='0 0 0' rpy:='0 0 0' *shape">
    <visual>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
      <material name="${material}"/>
    </visual>
    <collision>
      <origin xyz="${xyz}" rpy="${rpy}"/>
      <geometry><xacro:insert_block name="shape"/></geometry>
    </collision>
  </xacro:macro>

  <!-- As a uniform rod along z. -->
  <xacro:macro name="weight" params="mass length radius">
    <inertial>
      <origin xyz="0 0 ${length / 2}"/>
      <mass value="${mass}"/>
      <xacro:property name="across" value="${mass * (3 * radius**2 + length**2) / 12}"/>
      <inertia ixx="${across}" iyy="${across}" izz="${mass * radius**2 / 2}" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </xacro:macro>

  <xacro:macro name="hinge" params="name parent child height axis limit">
    <joint name="${name}" type="revolute">
      <parent link="${parent}"/>
      <child link="${child}"/>
      <origin xyz="0 0 ${height}"/>
      <axis xyz="${axis}"/>
      <limit lower="${-radians(limit)}" upper="${radians(limit)}" effort="60" velocity="3"/>
    </joint>
  </xacro:macro>

  <xacro:macro name="limb" params="name length radius mass">
    <link name="${name}">
      <xacro:solid material="motor" rpy="${pi / 2} 0 0"><cylinder radius="${radius * 1.35}" length="${radius * 2.9}"/></xacro:solid>
      <xacro:solid material="shell" xyz="0 0 ${length / 2}"><cylinder radius="${radius}" length="${length}"/></xacro:solid>
      <xacro:weight mass="${mass}" length="${length}" radius="${radius}"/>
    </link>
  </xacro:macro>

  <xacro:macro name="finger" params="side sign">
    <link name="${side}_finger">
      <xacro:solid material="steel" xyz="0 ${sign * 0.005} 0.03"><box size="0.02 0.01 0.06"/></xacro:solid>
      <xacro:weight mass="0.1" length="0.06" radius="0.01"/>
    </link>
    <joint name="${'gripper' if sign > 0 else 'gripper_mirror'}" type="prismatic">
      <parent link="hand"/>
      <child link="${side}_finger"/>
      <origin xyz="0 0 0.03"/>
      <axis xyz="0 ${sign} 0"/>
      <limit lower="0" upper="0.035" effort="30" velocity="0.2"/>
      <xacro:if value="${sign &lt; 0}"><mimic joint="gripper"/></xacro:if>
    </joint>
  </xacro:macro>

  <!-- A root named world fixes the base when the arm is simulated. -->
  <link name="world"/>
  <link name="base">
    <xacro:solid material="steel" xyz="0 0 0.02"><cylinder radius="0.07" length="0.04"/></xacro:solid>
    <xacro:weight mass="2" length="0.04" radius="0.07"/>
  </link>
  <joint name="bolts" type="fixed"><parent link="world"/><child link="base"/></joint>

  <link name="turret">
    <xacro:solid material="shell" xyz="0 0 0.04"><cylinder radius="0.042" length="0.08"/></xacro:solid>
    <xacro:weight mass="1.5" length="0.08" radius="0.06"/>
  </link>
  <xacro:limb name="upper_arm" length="0.28" radius="0.03" mass="1.2"/>
  <xacro:limb name="forearm" length="0.26" radius="0.025" mass="0.8"/>
  <xacro:limb name="wrist" length="0.06" radius="0.021" mass="0.5"/>
  <link name="hand">
    <xacro:solid material="shell" xyz="0 0 0.015"><box size="0.04 0.1 0.03"/></xacro:solid>
    <xacro:weight mass="0.4" length="0.03" radius="0.04"/>
  </link>

  <xacro:hinge name="waist" parent="base" child="turret" height="0.04" axis="0 0 1" limit="170"/>
  <xacro:hinge name="shoulder" parent="turret" child="upper_arm" height="0.08" axis="0 1 0" limit="110"/>
  <xacro:hinge name="elbow" parent="upper_arm" child="forearm" height="0.28" axis="0 1 0" limit="155"/>
  <xacro:hinge name="wrist_pitch" parent="forearm" child="wrist" height="0.26" axis="0 1 0" limit="120"/>
  <xacro:hinge name="wrist_roll" parent="wrist" child="hand" height="0.06" axis="0 0 1" limit="170"/>
  <xacro:finger side="left" sign="1"/>
  <xacro:finger side="right" sign="-1"/>

  <!-- Between the fingertips. -->
  <link name="tool"/>
  <joint name="tool_frame" type="fixed"><parent link="hand"/><child link="tool"/><origin xyz="0 0 0.08"/></joint>

  <!-- For a camera: x looks along the fingers. -->
  <link name="camera"/>
  <joint name="camera_frame" type="fixed">
    <parent link="hand"/>
    <child link="camera"/>
    <origin xyz="-0.05 0 0" rpy="0 ${-pi / 2} 0"/>
  </joint>
</robot>

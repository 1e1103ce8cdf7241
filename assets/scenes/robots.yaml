# Both example robots under physics, with things that fall and a cloth. Try: depthcast render robots.yaml --settle --out DIR
version: 1
actors:
  - name: floor
    shape: { type: plane }
    material: { baseColorTexture: { checker: [4, 4], colors: [[0.5, 0.5, 0.52], [0.58, 0.57, 0.55]] } }
  - name: arm
    urdf: ../robots/arm.urdf.xacro
    body: dynamic
    joints: { shoulder: 0.1, elbow: 1.3, wrist_pitch: 1.2, gripper: 0.03 }
  - name: rover
    urdf: ../robots/rover.urdf
    body: dynamic
    sensorsFrom: true
    pose: { position: [0.35, 0.5, 0], rpyDeg: [0, 0, -40] }
  - name: crate
    body: dynamic
    shape: { type: box, size: [0.12, 0.12, 0.08] }
    pose: { position: [0.5, 0, 0.1], rpyDeg: [20, 10, 30] }
    material: { baseColor: [0.6, 0.15, 0.1] }
  - name: can
    body: dynamic
    shape: { type: cylinder, radius: 0.035, length: 0.1 }
    pose: { position: [0.62, 0.14, 0.08] }
    material: brushed-metal
  - name: stool
    shape: { type: cylinder, radius: 0.09, length: 0.2 }
    pose: { position: [0.35, -0.42, 0.1] }
  - name: cloth
    body: soft
    shape: { type: plane, size: [0.4, 0.4] }
    soft: { resolution: 20 }
    pose: { position: [0.35, -0.42, 0.23] }
    material: { baseColorTexture: { checker: [8, 8], colors: [[0.1, 0.35, 0.2], [0.8, 0.8, 0.7]] } }
sensors:
  - { name: overview, type: camera, pose: { position: [1.5, -0.3, 0.75], lookAt: [0.25, 0.02, 0.15] }, render: { samples: 4 } }
  - { name: wrist, type: stereo, preset: d435, mount: arm/camera }

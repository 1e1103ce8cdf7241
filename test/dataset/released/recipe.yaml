# The folder `set` is what release 0.1.0 made of this. Keep its bytes as they are.
version: 1
samples: 1
scene:
  actors: [{ name: floor, shape: { type: plane } }, { name: rig, body: kinematic, pose: { position: [-1, 0, 0.2] } }]
  sensors:
    - { name: eye, type: camera, mount: rig, intrinsics: { width: 12, height: 8, fx: 10 } }
    - { name: top, type: lidar, mount: rig, elevationsDeg: [-8], azimuthDeg: [-5, 0, 5] }
objects:
  - name: box
    count: 1
    models: [{ shape: { type: box, size: [0.3, 0.3, 0.3] } }]
    scatter: { min: [-0.1, -0.1, 0], max: [0.1, 0.1, 0] }
writers: [bop, kitti, mcap]

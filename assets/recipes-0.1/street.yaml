# A street of simple shapes, seen from a car with KITTI's camera and lidar.
version: 1
samples: 20
scene:
  actors:
    - { name: road, shape: { type: plane }, material: { baseColor: [0.13, 0.13, 0.14] } }
    - { name: left-pavement, label: pavement, shape: &pavement { type: box, size: [160, 4, 0.15] }, pose: { position: [0, 8, 0.075] } }
    - { name: right-pavement, label: pavement, shape: *pavement, pose: { position: [0, -8, 0.075] } }
    - { name: ego, body: kinematic }
  lights:
    - { type: environment, color: [0.55, 0.7, 1], intensity: 0.6 }
    - { type: directional, direction: { uniform: [[-1, -1, -1], [1, 1, -0.6]] }, intensity: 2.5 }
  sensors:
    - { name: camera, type: camera, mount: ego, intrinsics: { width: 1242, height: 375, fx: 721.5 }, pose: { position: [0.27, 0, 1.65] } }
    - { name: lidar, type: lidar, preset: hdl64e, mount: ego, pose: { position: [0, 0, 1.73] } }
objects:
  - name: north-house
    label: building
    distractor: true
    count: 7
    models: &house [{ shape: { type: box, size: { uniform: [[6, 8, 6], [11, 8, 18]] } } }]
    material: &wall { baseColor: { uniform: [[0.4, 0.3, 0.25], [0.7, 0.55, 0.45]] } }
    scatter: { min: [-40, 14.1, 0], max: [80, 15, 0] }
    yawDeg: 0
  - { name: south-house, label: building, distractor: true, count: 7, models: *house, material: *wall, scatter: { min: [-40, -15, 0], max: [80, -14.1, 0] }, yawDeg: 0 }
  - name: Car
    count: { integer: [3, 8] }
    models: [{ shape: { type: box, size: { uniform: [[3.6, 1.6, 1.35], [4.8, 1.9, 1.6]] } } }]
    material: { extends: plastic, baseColor: { logUniform: [[0.05, 0.05, 0.05], [0.9, 0.9, 0.9]] } }
    scatter: { min: [8, -4.7, 0], max: [55, 4.7, 0] }
    yawDeg: { choice: [{ normal: [0, 4] }, { normal: [180, 4] }] }
    gap: 0.5
  - name: Pedestrian
    count: { integer: [1, 6] }
    models: [{ shape: { type: capsule, radius: 0.25, length: 1.2 } }]
    size: { uniform: [1.5, 1.9] }
    material: { baseColor: { uniform: [[0.05, 0.05, 0.05], [0.6, 0.6, 0.6]] } }
    scatter: { min: [8, 6.5, 0.15], max: [40, 9.5, 0.15] }
views:
  - { of: ego, box: { min: [-2, -3, 0], max: [2, 3, 0] } }
channels:
  camera: [rgb]
writers: [kitti, { type: hdf5, points: 4096 }]

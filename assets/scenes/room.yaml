# A furnished corner with glass, a mirror and a retroreflector, seen by one sensor of each kind.
version: 1
lights:
  - { type: environment, color: [0.5, 0.52, 0.55], groundColor: [0.35, 0.33, 0.3] }
  - { type: point, position: [0.5, -0.8, 2.3], intensity: 7 }
actors:
  - name: floor
    shape: { type: plane, size: [6, 5] }
    material: { baseColorTexture: { checker: [12, 10], colors: [[0.35, 0.27, 0.2], [0.48, 0.38, 0.28]] } }
  - { name: front, label: wall, shape: { type: box, size: [0.1, 5, 2.6] }, pose: { position: [3.05, 0, 1.3] }, material: matte }
  - { name: back, label: wall, shape: { type: box, size: [0.1, 5, 2.6] }, pose: { position: [-3.05, 0, 1.3] }, material: matte }
  - name: left
    label: wall
    shape: { type: box, size: [6, 0.1, 2.6] }
    pose: { position: [0, 1.55, 1.3] }
    material: { extends: matte, baseColor: [0.45, 0.6, 0.7] }
  - { name: right, label: wall, shape: { type: box, size: [6, 0.1, 2.6] }, pose: { position: [0, -2.55, 1.3] }, material: matte }
  - name: cabinet
    shape: { type: box, size: [0.5, 0.8, 0.7] }
    pose: { position: [2.2, 0.6, 0.35], rpyDeg: [0, 0, 15] }
    material: { baseColor: [0.6, 0.2, 0.12] }
  - { name: vase, shape: { type: cylinder, radius: 0.08, length: 0.3 }, pose: { position: [2.1, 0.6, 0.851] }, material: glass }
  - { name: tyre, shape: { type: cylinder, radius: 0.25, length: 0.2 }, pose: { position: [2.5, -0.5, 0.1] }, material: black-rubber }
  - { name: pole, shape: { type: cylinder, radius: 0.03, length: 1.6 }, pose: { position: [1.8, -0.25, 0.8] }, material: plastic }
  - { name: mirror, shape: { type: box, size: [0.01, 0.6, 0.9] }, pose: { position: [2.99, -1, 1.1] }, material: mirror }
  - { name: sign, shape: { type: box, size: [0.01, 0.3, 0.3] }, pose: { position: [2.99, 0.3, 1.4] }, material: retroreflector }
  - name: ball
    body: kinematic
    shape: { type: sphere, radius: 0.17 }
    pose: { position: [1.6, -0.55, 0.5] }
    velocity: { linear: [0, 2, 0], angular: [-6, 0, 0] }
    material: { baseColorTexture: { checker: [8, 4], colors: [[0.8, 0.6, 0.05], [0.85, 0.85, 0.85]] } }
  - { name: rig, pose: { position: [0.3, 0, 0.9], rpyDeg: [0, 8, 0] } }
sensors:
  - name: camera
    type: camera
    mount: rig
    intrinsics: { width: 640, height: 480, fovDeg: 110 }
    distortion: { model: fisheye }
    exposureTime: 0.02
    vignetting: 0.2
    shotNoise: 0.02
    bayer: true
  - { name: stereo, type: stereo, preset: d435, mount: rig }
  - { name: tof, type: tof, preset: azure-kinect-nfov, mount: rig }
  - { name: structured-light, type: structuredLight, preset: kinect-v1, mount: rig }
  - { name: lidar, type: lidar, preset: os1-64, pose: { position: [0.3, 0, 0.7] } }
  - { name: distance, type: distance, kind: sonar, mount: rig }

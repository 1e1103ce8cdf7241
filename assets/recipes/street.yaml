# A street, seen from a car with KITTI's camera and lidar.
version: 1
samples: 20
scene:
  render: { samples: 2, ambientOcclusion: true, softShadows: true, occlusionDistance: 2 }
  actors:
    - name: road
      shape:
        type: compound
        parts:
          - { type: plane }
          - { type: plane, size: [250, 0.12], pose: { position: [0, 0, 0.002] }, material: &paint { extends: concrete, baseColor: [0.6, 0.6, 0.57] } }
          - { type: plane, size: [250, 0.12], pose: { position: [0, 5.6, 0.002] }, material: *paint }
          - { type: plane, size: [250, 0.12], pose: { position: [0, -5.6, 0.002] }, material: *paint }
      material: { extends: asphalt, seed: &any { integer: [0, 999999] } }
    - name: pavement
      shape:
        type: compound
        parts:
          - { type: box, size: [250, 14, 0.15], pose: { position: [0, 13, 0.075] } }
          - { type: box, size: [250, 14, 0.15], pose: { position: [0, -13, 0.075] } }
      material: { extends: tiles, seed: { integer: [0, 2] }, baseColor: [0.3, 0.29, 0.27], roughness: 0.85, textureSize: 2.4 }
    - { name: ego, body: kinematic }
  lights:
    - { type: environment, procedural: sky, seed: *any }
  sensors:
    - name: camera
      type: camera
      mount: ego
      intrinsics: { width: 1242, height: 375, fx: 721.5 }
      pose: { position: [0.27, 0, 1.65] }
      processing: true
      setPoint: { uniform: [95, 125] }
    - { name: lidar, type: lidar, preset: hdl64e, mount: ego, pose: { position: [0, 0, 1.73] } }
objects:
  - name: north-house
    label: building
    distractor: true
    count: 8
    # A facade fits sides that are multiples of 6 m, and an odd number of storeys of 3 m.
    models: &house [{ shape: { type: box, size: [{ choice: [6, 12] }, 12, { choice: [9, 9, 15] }] } }]
    material: &wall { extends: facade, seed: { integer: [0, 15] } }
    scatter: { min: [-20, 16, 0], max: [115, 17.5, 0] }
    yawDeg: 0
  - { name: south-house, label: building, distractor: true, count: 8, models: *house, material: *wall, scatter: { min: [-20, -17.5, 0], max: [115, -16, 0] }, yawDeg: 0 }
  - { name: far-house, label: building, distractor: true, count: 2, models: *house, material: *wall, scatter: { min: [135, -10, 0], max: [190, 10, 0] }, yawDeg: 0 }
  - name: Car
    count: { integer: [3, 8] }
    models:
      - shape:
          type: compound
          parts:
            # Outlines are drawn from the side, and stood upright.
            - type: extrusion
              outline: [[-2.1, 0.24], [2.1, 0.24], [2.14, 0.72], [1, 0.94], [-2.1, 1]]
              length: 1.76
              rounding: 0.28
              pose: &upright { rpyDeg: [90, 0, 0] }
            - { type: extrusion, outline: [[-2, 0.85], [1.25, 0.85], [0.3, 1.44], [-1.5, 1.44]], length: 1.54, rounding: 0.16, pose: *upright, material: { baseColor: [0.01, 0.013, 0.015], roughness: 0.05 } }
            - { type: extrusion, outline: [[-1.58, 1.38], [0.4, 1.38], [0.22, 1.48], [-1.5, 1.48]], length: 1.55, rounding: 0.1, pose: *upright }
            - { type: box, size: [0.1, 1.55, 0.46], pose: { position: [-0.45, 0, 1.17] } }
            - { type: cylinder, radius: 0.33, length: 1.79, pose: { position: [1.32, 0, 0.33], rpyDeg: [90, 0, 0] }, material: black-rubber }
            - { type: cylinder, radius: 0.33, length: 1.79, pose: { position: [-1.3, 0, 0.33], rpyDeg: [90, 0, 0] }, material: black-rubber }
            - { type: cylinder, radius: 0.2, length: 1.8, pose: { position: [1.32, 0, 0.33], rpyDeg: [90, 0, 0] }, material: brushed-metal }
            - { type: cylinder, radius: 0.2, length: 1.8, pose: { position: [-1.3, 0, 0.33], rpyDeg: [90, 0, 0] }, material: brushed-metal }
            - { type: box, size: [4.24, 1.4, 0.16], pose: { position: [0.01, 0, 0.34] }, material: black-rubber }
            - { type: box, size: [4.27, 0.5, 0.11], pose: { position: [0.01, 0, 0.52] }, material: retroreflector }
            - { type: box, size: [0.1, 0.36, 0.13], pose: { position: [-2.06, 0.6, 0.78] }, material: &red { extends: plastic, baseColor: [0.4, 0.01, 0.01] } }
            - { type: box, size: [0.1, 0.36, 0.13], pose: { position: [-2.06, -0.6, 0.78] }, material: *red }
            - { type: box, size: [0.2, 0.36, 0.11], pose: { position: [2.02, 0.6, 0.64] }, material: polished-metal }
            - { type: box, size: [0.2, 0.36, 0.11], pose: { position: [2.02, -0.6, 0.64] }, material: polished-metal }
    size: { uniform: [3.8, 4.7] }
    material:
      roughness: 0.1
      baseColor: { choice: [[0.7, 0.7, 0.7], [0.3, 0.31, 0.33], [0.02, 0.02, 0.02], [0.08, 0.09, 0.1], [0.02, 0.05, 0.2], [0.35, 0.02, 0.02]] }
    scatter: { min: [8, -4.7, 0.002], max: [55, 4.7, 0.002] }
    yawDeg: { choice: [{ normal: [0, 4] }, { normal: [180, 4] }] }
    gap: 0.5
  - name: Pedestrian
    count: { integer: [1, 6] }
    models:
      - shape:
          type: compound
          parts:
            - { type: capsule, radius: 0.085, length: 0.78, pose: { position: [0.1, 0.09, 0.47], rpyDeg: [0, -14, 0] }, material: &denim { baseColor: [0.03, 0.04, 0.08] } }
            - { type: capsule, radius: 0.085, length: 0.78, pose: { position: [-0.1, -0.09, 0.47], rpyDeg: [0, 14, 0] }, material: *denim }
            - { type: extrusion, outline: [[-0.18, 0.85], [0.18, 0.85], [0.22, 1.48], [-0.22, 1.48]], length: 0.25, rounding: 0.15, pose: { rpyDeg: [90, 0, 90] } }
            - { type: capsule, radius: 0.05, length: 0.55, pose: { position: [-0.07, 0.24, 1.14], rpyDeg: [5, 14, 0] } }
            - { type: capsule, radius: 0.05, length: 0.55, pose: { position: [0.07, -0.24, 1.14], rpyDeg: [-5, -14, 0] } }
            - { type: capsule, radius: 0.085, length: 0.07, pose: { position: [0.01, 0, 1.6] }, material: { baseColor: { choice: [[0.55, 0.34, 0.24], [0.35, 0.19, 0.11], [0.13, 0.07, 0.04]] } } }
            - { type: sphere, radius: 0.095, pose: { position: [-0.012, 0, 1.645] }, material: { baseColor: [0.03, 0.02, 0.01] } }
    size: { uniform: [1.5, 1.9] }
    material: { extends: fabric, seed: { integer: [0, 15] }, textureResolution: 128 }
    scatter: { min: [8, 6.5, 0.15], max: [40, 9.5, 0.15] }
  - name: lamp-post
    label: pole
    distractor: true
    count: 4
    models:
      - shape:
          type: compound
          parts:
            - { type: lathe, profile: [[0.09, 0], [0.09, 1], [0.06, 1.1], [0.04, 6]] }
            - { type: capsule, radius: 0.09, length: 0.8, pose: { position: [0, 0.35, 6], rpyDeg: [90, 0, 0] } }
    material: { baseColor: [0.2, 0.21, 0.22], roughness: 0.5 }
    scatter: { min: [10, -6.2, 0.15], max: [80, -6.2, 0.15] }
    yawDeg: 0
views:
  - { of: ego, box: { min: [-2, -3, 0], max: [2, 3, 0] } }
channels:
  camera: [rgb]
writers: [kitti, { type: hdf5, points: 4096 }]

# Glassware on a table: what a D435 reports, beside the true depth that a network should learn to restore.
version: 1
samples: 20
scene:
  render: { maxDepth: 12, ambientOcclusion: true, softShadows: true, imageBasedLighting: true, occlusionDistance: 0.2 }
  actors:
    - name: floor
      shape: { type: plane, size: [30, 30] }
      pose: { position: [0, 0, -0.7] }
      material: { extends: { choice: [tiles, concrete, wood] }, seed: &any { integer: [0, 999999] } }
    - name: table
      shape:
        type: compound
        parts:
          - { type: box, size: [1.2, 1.2, 0.04], pose: { position: [0, 0, -0.02] } }
          - { type: cylinder, radius: 0.06, length: 0.66, pose: { position: [0, 0, -0.37] } }
      material: { extends: { choice: [wood, wood, fabric, plaster] }, seed: *any }
    - name: tray
      shape:
        type: compound
        parts:
          - { type: box, size: [0.4, 0.5, 0.006], pose: { position: [0, 0, 0.003] } }
          - { type: box, size: [0.008, 0.516, 0.02], pose: { position: [0.204, 0, 0.01] } }
          - { type: box, size: [0.008, 0.516, 0.02], pose: { position: [-0.204, 0, 0.01] } }
          - { type: box, size: [0.4, 0.008, 0.02], pose: { position: [0, 0.254, 0.01] } }
          - { type: box, size: [0.4, 0.008, 0.02], pose: { position: [0, -0.254, 0.01] } }
      material: { extends: { choice: [wood, plaster] }, seed: *any }
  lights:
    - { type: environment, procedural: room, seed: *any, intensity: { logUniform: [0.7, 2.5] } }
  sensors:
    - name: camera
      type: stereo
      preset: d435
      color: { processing: true, render: { samples: 2 }, setPoint: { uniform: [100, 135] }, whiteBalance: { uniform: [[0.94, 1, 0.94], [1.06, 1, 1.06]] } }
objects:
  - name: glass
    count: { integer: [3, 6] }
    # A profile is the radius and the height of each corner: up the outside, and down the inside.
    # Each base is hollow, since glass that lies flat on the tray would be in the same place as it.
    models:
      - label: tumbler
        shape: { type: lathe, rounding: 0.004, profile: [[0, 0.002], [0.03, 0], [0.038, 0.11], [0.0355, 0.11], [0.028, 0.012], [0, 0.012]] }
        size: { uniform: [0.09, 0.14] }
      - label: goblet
        shape:
          type: lathe
          rounding: 0.02
          profile: [[0, 0.002], [0.034, 0], [0.034, 0.003], [0.004, 0.007], [0.004, 0.075], [0.044, 0.1], [0.031, 0.18], [0.0295, 0.18], [0.042, 0.101], [0.006, 0.082], [0, 0.082]]
        size: { uniform: [0.14, 0.2] }
      - label: bottle
        shape:
          type: lathe
          rounding: 0.015
          profile: [[0, 0.005], [0.033, 0], [0.033, 0.02], [0.033, 0.115], [0.033, 0.135], [0.012, 0.165], [0.012, 0.192], [0.015, 0.193], [0.015, 0.2], [0.01, 0.2]]
        size: { uniform: [0.15, 0.22] }
        material: thin-glass
      - { label: ball, shape: { type: sphere, radius: 0.03 }, size: { uniform: [0.05, 0.08] } }
    material: { extends: glass, ior: { uniform: [1.45, 1.55] } }
    on: tray
    gap: 0.01
  - name: packet
    distractor: true
    count: { integer: [0, 3] }
    models: [{ shape: { type: box, size: { uniform: [[0.03, 0.07, 0.09], [0.05, 0.09, 0.12]] } } }]
    material: { extends: packaging, seed: *any, textureSize: 0.125 }
    on: tray
    gap: 0.01
views:
  - { of: camera, shell: { center: [0, 0, 0.05], radius: [0.5, 0.8], elevationDeg: [25, 60] } }
writers: [folders, coco, webdataset]

# Groceries and parts dropped into a bin, seen from above by a RealSense D435.
# depthcast generate bin-picking.yaml --out DIR
version: 1
samples: 20
scene:
  render: { ambientOcclusion: true, softShadows: true, imageBasedLighting: true, occlusionDistance: 0.2 }
  actors:
    - name: table
      shape: { type: plane }
      # Or your own, from ambientCG or Poly Haven: material: { textureSet: textures }
      material: { extends: { choice: [wood, wood, concrete, tiles] }, seed: &any { integer: [0, 999999] } }
    - name: bin
      shape:
        type: compound
        parts:
          - { type: box, size: [0.3, 0.4, 0.02], pose: { position: [0, 0, 0.01] } }
          - { type: box, size: [0.004, 0.408, 0.12], pose: { position: [0.152, 0, 0.06] } }
          - { type: box, size: [0.004, 0.408, 0.12], pose: { position: [-0.152, 0, 0.06] } }
          - { type: box, size: [0.3, 0.004, 0.12], pose: { position: [0, 0.202, 0.06] } }
          - { type: box, size: [0.3, 0.004, 0.12], pose: { position: [0, -0.202, 0.06] } }
          # The rim.
          - { type: capsule, radius: 0.008, length: 0.416, pose: { position: [0.158, 0, 0.12], rpyDeg: [90, 0, 0] } }
          - { type: capsule, radius: 0.008, length: 0.416, pose: { position: [-0.158, 0, 0.12], rpyDeg: [90, 0, 0] } }
          - { type: capsule, radius: 0.008, length: 0.316, pose: { position: [0, 0.208, 0.12], rpyDeg: [0, 90, 0] } }
          - { type: capsule, radius: 0.008, length: 0.316, pose: { position: [0, -0.208, 0.12], rpyDeg: [0, 90, 0] } }
      material:
        extends: plaster
        seed: *any
        roughness: 0.45
        baseColor: { choice: [[0.2, 0.21, 0.23], [0.02, 0.09, 0.35], [0.4, 0.03, 0.02], [0.04, 0.04, 0.045], [0.65, 0.45, 0.03]] }
  lights:
    # Or your own HDRIs: { type: environment, file: hdris }
    - { type: environment, procedural: room, seed: *any, intensity: { logUniform: [0.7, 2.5] } }
  sensors:
    - name: camera
      type: stereo
      preset: d435
      color: { processing: true, render: { samples: 2 }, setPoint: { uniform: [90, 125] }, whiteBalance: { uniform: [[0.94, 1, 0.94], [1.06, 1, 1.06]] } }
objects:
  - name: part
    count: { integer: [8, 14] }
    # Or your own: models: meshes/*.obj
    models:
      - { label: carton, shape: { type: box, size: [0.04, 0.08, 0.11] } }
      - label: can
        shape:
          type: compound
          parts:
            - { type: cylinder, radius: 0.031, length: 0.092 }
            - { type: cylinder, radius: 0.03, length: 0.1, material: { extends: metal, baseColor: [0.7, 0.7, 0.68] } }
      - label: roller
        shape:
          type: lathe
          profile: [[0, -0.055], [0.008, -0.055], [0.008, -0.035], [0.019, -0.035], [0.019, 0.035], [0.008, 0.035], [0.008, 0.055], [0, 0.055]]
          rounding: 0.002
        material: { extends: metal, seed: { integer: [0, 9] } }
      - label: bottle
        shape:
          type: compound
          parts:
            - type: lathe
              profile: [[0, -0.04], [0.024, -0.04], [0.024, 0.04], [0.011, 0.055], [0, 0.055]]
              rounding: 0.008
              material: { extends: plastic, baseColor: { choice: [[0.75, 0.75, 0.72], [0.12, 0.04, 0.01]] } }
            - { type: cylinder, radius: 0.0245, length: 0.06 }
            - { type: cylinder, radius: 0.014, length: 0.018, pose: { position: [0, 0, 0.06] }, material: plastic }
    material: { extends: packaging, seed: { integer: [0, 99] }, textureSize: 0.12 }
    in: bin
  - name: scrap
    distractor: true
    count: { integer: [0, 4] }
    models: [{ shape: { type: box, size: { uniform: [[0.02, 0.02, 0.005], [0.08, 0.05, 0.02]] } } }]
    material: { extends: { choice: [cardboard, wood, fabric] }, seed: { integer: [0, 2] } }
    in: bin
views:
  - { of: camera, shell: { radius: [0.5, 0.75], elevationDeg: [55, 88] }, rollDeg: { normal: [0, 4] } }
writers: [folders, bop, coco]

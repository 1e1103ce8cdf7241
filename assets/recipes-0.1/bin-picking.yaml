# Parts dropped into a bin, seen from above by a RealSense D435.
# depthcast generate bin-picking.yaml --out DIR
version: 1
samples: 20
scene:
  actors:
    - name: table
      shape: { type: plane }
      material: { baseColor: { uniform: [[0.25, 0.2, 0.15], [0.5, 0.4, 0.3]] } }
    - { name: bin, shape: { type: box, size: [0.3, 0.4, 0.02] }, pose: { position: [0, 0, 0.01] }, material: &grey { extends: plastic, baseColor: [0.25, 0.27, 0.3] } }
    - { name: far, label: bin, shape: &long { type: box, size: [0.01, 0.42, 0.12] }, pose: { position: [0.155, 0, 0.06] }, material: *grey }
    - { name: near, label: bin, shape: *long, pose: { position: [-0.155, 0, 0.06] }, material: *grey }
    - { name: left, label: bin, shape: &short { type: box, size: [0.3, 0.01, 0.12] }, pose: { position: [0, 0.205, 0.06] }, material: *grey }
    - { name: right, label: bin, shape: *short, pose: { position: [0, -0.205, 0.06] }, material: *grey }
  lights:
    - { type: environment, intensity: { uniform: [0.3, 0.6] } }
    - { type: directional, direction: { uniform: [[-0.6, -0.6, -1], [0.6, 0.6, -1]] }, intensity: { uniform: [1, 2.5] } }
  sensors:
    - { name: camera, type: stereo, preset: d435 }
objects:
  - name: part
    count: { integer: [8, 14] }
    # Or your own: models: meshes/*.obj
    models:
      - { label: carton, shape: { type: box, size: [0.11, 0.07, 0.04] } }
      - { label: can, shape: { type: cylinder, radius: 0.03, length: 0.1 } }
      - { label: roller, shape: { type: capsule, radius: 0.018, length: 0.08 }, material: brushed-metal }
    material: { extends: { choice: [matte, plastic] }, baseColor: { logUniform: [[0.03, 0.03, 0.03], [0.9, 0.9, 0.9]] } }
    in: bin
  - name: scrap
    distractor: true
    count: { integer: [0, 4] }
    models: [{ shape: { type: box, size: { uniform: [[0.01, 0.01, 0.005], [0.06, 0.04, 0.02]] } } }]
    in: bin
views:
  - { of: camera, shell: { radius: [0.55, 0.8], elevationDeg: [55, 88] }, rollDeg: { normal: [0, 4] } }
writers: [folders, bop, coco]

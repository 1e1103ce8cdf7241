# Glassware on a table: what a D435 reports, beside the true depth that a network should learn to restore.
version: 1
samples: 20
scene:
  actors:
    - { name: floor, shape: { type: plane, size: [20, 20] }, pose: { position: [0, 0, -0.7] } }
    - name: table
      shape: { type: box, size: [1.2, 1.2, 0.04] }
      pose: { position: [0, 0, -0.02] }
      material:
        baseColorTexture:
          checker: { integer: [[1, 6], [24, 24]] }
          colors: [{ uniform: [[0.4, 0.4, 0.4], [0.8, 0.8, 0.8]] }, { uniform: [[0.1, 0.1, 0.1], [0.5, 0.5, 0.5]] }]
    - { name: tray, shape: { type: box, size: [0.4, 0.5, 0.006] }, pose: { position: [0, 0, 0.003] }, material: { baseColor: [0.55, 0.4, 0.25] } }
  sensors:
    - { name: camera, type: stereo, preset: d435 }
objects:
  - name: glass
    count: { integer: [3, 6] }
    models:
      - { label: tumbler, shape: { type: cylinder, radius: 0.035, length: 0.1 }, material: thin-glass }
      - { label: bottle, shape: { type: cylinder, radius: 0.03, length: 0.18 } }
      - { label: ball, shape: { type: sphere, radius: 0.04 } }
    size: { uniform: [0.08, 0.16] }
    material: { extends: glass, ior: { uniform: [1.33, 1.55] } }
    on: tray
    gap: 0.01
  - name: packet
    distractor: true
    count: { integer: [0, 3] }
    models: [{ shape: { type: box, size: { uniform: [[0.03, 0.03, 0.03], [0.08, 0.08, 0.14]] } } }]
    material: { baseColor: { uniform: [[0, 0, 0], [0.9, 0.9, 0.9]] } }
    beside: glass
    gap: 0.01
views:
  - { of: camera, shell: { center: [0, 0, 0.05], radius: [0.5, 0.8], elevationDeg: [25, 60] } }
writers: [folders, coco, webdataset]

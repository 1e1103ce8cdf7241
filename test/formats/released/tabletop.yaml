# A tabletop with matte, black, shiny and glass objects, seen by a RealSense D435.
# Metres; z is up. Change it, then: depthcast render scene.yaml --out DIR
version: 1
actors:
  - name: floor
    shape: { type: plane }
    pose: { position: [0, 0, -0.72] }
    material: { baseColorTexture: { checker: [2, 2], colors: [[0.3, 0.3, 0.32], [0.38, 0.37, 0.36]] } }
  - name: wall
    shape: { type: plane, size: [3, 8] }
    pose: { position: [0.75, 0, 0], rpyDeg: [0, -90, 0] }
    material: { extends: matte, baseColor: [0.72, 0.75, 0.78] }
  - name: table
    shape: { type: box, size: [0.9, 1.3, 0.04] }
    pose: { position: [0, 0, -0.02] }
    material: { baseColor: [0.62, 0.44, 0.27], roughness: 0.7 }
  - name: carton
    label: box
    shape: { type: box, size: [0.07, 0.15, 0.2] }
    pose: { position: [0.12, 0.2, 0.1], rpyDeg: [0, 0, 25] }
    material: { extends: matte, baseColor: [0.75, 0.16, 0.1] }
  - name: block
    label: box
    shape: { type: box, size: [0.06, 0.06, 0.06] }
    pose: { position: [-0.17, 0.07, 0.03], rpyDeg: [0, 0, -30] }
    material: { extends: plastic, baseColor: [0.08, 0.3, 0.75] }
  - name: puck
    shape: { type: cylinder, radius: 0.055, length: 0.07 }
    pose: { position: [-0.08, 0.22, 0.035] }
    material: black-rubber
  - name: steel-ball
    label: ball
    shape: { type: sphere, radius: 0.065 }
    pose: { position: [0.08, -0.01, 0.065] }
    material: polished-metal
  - name: glass-ball
    label: ball
    shape: { type: sphere, radius: 0.045 }
    pose: { position: [-0.14, -0.08, 0.045] }
    material: glass
  - name: tumbler
    shape: { type: cylinder, radius: 0.042, length: 0.16 }
    pose: { position: [0.03, -0.2, 0.081] }
    material: { extends: glass, attenuationColor: [0.6, 0.9, 0.8], attenuationDistance: 0.15 }
  - name: rig
    body: kinematic
    pose: { position: [-0.55, 0, 0.36] }
    velocity: { linear: [0, 0.1, 0] }
sensors:
  - { name: front, type: stereo, preset: d435, mount: rig, pose: { lookAt: [0.55, 0, -0.31] } }

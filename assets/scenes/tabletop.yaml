# A tabletop with printed, black, shiny and glass objects, seen by a RealSense D435.
# Metres; z is up. Change it, then: depthcast render scene.yaml --out DIR
version: 1
render: { ambientOcclusion: true, softShadows: true, imageBasedLighting: true, occlusionDistance: 0.3 }
lights:
  - { type: environment, procedural: room, seed: 4, azimuthDeg: 235, intensity: 0.5 }
  - { type: directional, direction: [0.12, -0.7, -0.7], color: [1, 0.95, 0.88], intensity: 5, angleDeg: 9 }
actors:
  - name: floor
    shape: { type: plane }
    pose: { position: [0, 0, -0.72] }
    material: { extends: concrete, seed: 1 }
  - name: wall
    shape: { type: box, size: [0.05, 4, 1.5] }
    pose: { position: [0.5, 0, 0.03] }
    material: { extends: tiles, seed: 0, baseColor: [0.36, 0.47, 0.5], textureSize: 0.7 }
  - name: table
    shape:
      type: compound
      parts:
        - { type: box, size: [1.5, 0.9, 0.04], pose: { position: [0, 0, -0.02], rpyDeg: [0, 0, 90] } }
        - { type: cylinder, radius: 0.025, length: 0.68, pose: { position: [0.38, 0.68, -0.38] }, material: metal }
        - { type: cylinder, radius: 0.025, length: 0.68, pose: { position: [0.38, -0.68, -0.38] }, material: metal }
        - { type: cylinder, radius: 0.025, length: 0.68, pose: { position: [-0.38, 0.68, -0.38] }, material: metal }
        - { type: cylinder, radius: 0.025, length: 0.68, pose: { position: [-0.38, -0.68, -0.38] }, material: metal }
    material: { extends: wood, seed: 2, baseColor: [0.44, 0.3, 0.17], textureResolution: 1024 }
  - name: carton
    label: box
    shape: { type: box, size: [0.07, 0.15, 0.2] }
    pose: { position: [0.1, 0.2, 0.1], rpyDeg: [0, 0, 222] }
    material: { extends: packaging, seed: 1, baseColor: [0.6, 0.03, 0.02], textureResolution: 512 }
  - name: block
    label: box
    shape: { type: extrusion, outline: [[-0.025, -0.025], [0.025, -0.025], [0.025, 0.025], [-0.025, 0.025]], length: 0.05, rounding: 0.005 }
    pose: { position: [-0.06, 0.02, 0.025], rpyDeg: [0, 0, 20] }
    material: { extends: plastic, baseColor: [0.02, 0.16, 0.55] }
  - name: puck
    shape: { type: lathe, profile: [[0, 0], [0.04, 0], [0.04, 0.03], [0, 0.03]], rounding: 0.004 }
    pose: { position: [-0.15, 0.2, 0] }
    material: black-rubber
  - name: steel-ball
    label: ball
    shape: { type: sphere, radius: 0.035 }
    pose: { position: [-0.19, 0.07, 0.035] }
    material: { extends: polished-metal, roughness: 0.05 }
  - name: glass-ball
    label: ball
    shape: { type: sphere, radius: 0.03 }
    pose: { position: [-0.19, -0.06, 0.0321] }
    material: glass
  - name: tumbler
    shape: { type: lathe, profile: [[0, 0.002], [0.03, 0], [0.039, 0.125], [0.0365, 0.125], [0.028, 0.014], [0, 0.014]], rounding: 0.004 }
    pose: { position: [-0.06, -0.125, 0.0021] }
    material: { extends: glass, attenuationColor: [0.75, 0.92, 0.86], attenuationDistance: 0.05 }
  - name: parcel
    label: box
    shape: { type: box, size: [0.18, 0.26, 0.15] }
    pose: { position: [0.25, -0.18, 0.075], rpyDeg: [0, 0, 162] }
    material: { extends: cardboard, seed: 0 }
  - name: mug
    shape:
      type: compound
      parts:
        - { type: lathe, profile: [[0, 0], [0.039, 0], [0.041, 0.092], [0.036, 0.092], [0.034, 0.007], [0, 0.007]], rounding: 0.007 }
        - type: lathe
          profile: [[0.023, -0.007], [0.031, -0.007], [0.031, 0.007], [0.023, 0.007], [0.023, -0.007]]
          rounding: 0.006
          sweepDeg: 205
          pose: { position: [0.0435, 0, 0.048], rpyDeg: [90, 0, 0] }
    pose: { position: [-0.14, -0.215, 0.002], rpyDeg: [0, 0, -125] }
    material: { baseColor: [0.78, 0.76, 0.7], roughness: 0.12 }
  - name: can
    shape:
      type: compound
      parts:
        - { type: cylinder, radius: 0.037, length: 0.1, pose: { position: [0, 0, 0.055] } }
        - type: lathe
          profile: [[0, 0], [0.038, 0], [0.038, 0.004], [0.0365, 0.004], [0.0365, 0.106], [0.038, 0.106], [0.038, 0.111], [0.0355, 0.111], [0.035, 0.107], [0, 0.107]]
          material: { extends: metal, baseColor: [0.7, 0.7, 0.68], roughness: 0.3 }
    pose: { position: [-0.02, 0.31, 0], rpyDeg: [0, 0, 212] }
    material: { extends: packaging, seed: 7, baseColor: [0.03, 0.25, 0.07], textureSize: 0.125 }
  - name: bottle
    shape:
      type: compound
      parts:
        - { type: lathe, profile: [[0, 0], [0.036, 0], [0.036, 0.14], [0.014, 0.185], [0.014, 0.215]], rounding: 0.02 }
        - { type: cylinder, radius: 0.0165, length: 0.02, pose: { position: [0, 0, 0.215] }, material: { extends: plastic, baseColor: [0.7, 0.7, 0.68] } }
        - { type: cylinder, radius: 0.0366, length: 0.085, pose: { position: [0, 0, 0.072] }, material: { extends: packaging, seed: 12, baseColor: [0.75, 0.72, 0.62], textureSize: 0.11 } }
    pose: { position: [0.08, -0.35, 0], rpyDeg: [0, 0, 150] }
    material: { baseColor: [0.8, 0.42, 0.02], roughness: 0.22 }
  - name: mat
    shape: { type: box, size: [0.24, 0.33, 0.002] }
    pose: { position: [-0.14, -0.19, 0.001], rpyDeg: [0, 0, -12] }
    material: { extends: fabric, seed: 2, baseColor: [0.04, 0.1, 0.22] }
  - name: gripper
    shape:
      type: compound
      parts:
        - { type: lathe, profile: [[0, 0.115], [0.04, 0.115], [0.044, 0.16], [0.044, 0.4], [0, 0.4]], rounding: 0.008 }
        - { type: cylinder, radius: 0.032, length: 0.016, pose: { position: [0, 0, 0.108] }, material: polished-metal }
        - type: extrusion
          outline: [[-0.075, 0.052], [0.075, 0.052], [0.07, 0.088], [0.035, 0.102], [-0.035, 0.102], [-0.07, 0.088]]
          length: 0.05
          rounding: 0.016
          pose: { rpyDeg: [90, 0, 90] }
        - { type: box, size: [0.028, 0.128, 0.008], pose: { position: [0, 0, 0.049] }, material: black-rubber }
        - { type: extrusion, outline: &finger [[0.04, 0], [0.047, 0], [0.06, 0.035], [0.06, 0.046], [0.04, 0.046]], length: 0.02, rounding: 0.002, pose: { rpyDeg: [90, 0, 90] }, material: brushed-metal }
        - { type: extrusion, outline: *finger, length: 0.02, rounding: 0.002, pose: { rpyDeg: [90, 0, -90] }, material: brushed-metal }
        - { type: box, size: [0.018, 0.004, 0.02], pose: { position: [0, 0.038, 0.01] }, material: black-rubber }
        - { type: box, size: [0.018, 0.004, 0.02], pose: { position: [0, -0.038, 0.01] }, material: black-rubber }
    pose: { position: [-0.06, 0.02, 0.075], rpyDeg: [0, 8, 20] }
    material: { baseColor: [0.75, 0.76, 0.77], roughness: 0.35 }
  - name: rig
    body: kinematic
    pose: { position: [-0.55, 0, 0.33] }
    velocity: { linear: [0, 0.1, 0] }
sensors:
  - name: front
    type: stereo
    preset: d435
    mount: rig
    pose: { lookAt: [0.55, 0, -0.27] }
    color: { processing: true, render: { samples: 3 } }

# Slanted cards in even light, as two devices' colour cameras see them. docs/color.md compares this with real frames:
# depthcast render bench/color-chart.yaml --out DIR --channels rgb
version: 1
lights: [{ type: environment, intensity: 0.9 }]
render: { samples: 16 }
actors:
  - {
      name: wall,
      shape: { type: plane },
      pose: { position: [1.002, 0, 0], rpyDeg: [0, -90, 0] },
      material: { baseColor: [0.4, 0.4, 0.4], roughness: 1 },
    }
  - {
      name: card0,
      shape: &card { type: box, size: [0.002, 0.24, 0.18] },
      pose: { position: [1, 0.48, 0.25], rpyDeg: [7, 0, 0] },
      material: { baseColor: [0.03, 0.03, 0.03], roughness: 1 },
    }
  - {
      name: card1,
      shape: *card,
      pose: { position: [1, 0.16, 0.25], rpyDeg: [-9, 0, 0] },
      material: { baseColor: [0.09, 0.09, 0.09], roughness: 1 },
    }
  - {
      name: card2,
      shape: *card,
      pose: { position: [1, -0.16, 0.25], rpyDeg: [11, 0, 0] },
      material: { baseColor: [0.2, 0.2, 0.2], roughness: 1 },
    }
  - {
      name: card3,
      shape: *card,
      pose: { position: [1, -0.48, 0.25], rpyDeg: [7, 0, 0] },
      material: { baseColor: [0.6, 0.6, 0.6], roughness: 1 },
    }
  - {
      name: card4,
      shape: *card,
      pose: { position: [1, 0.48, 0.0], rpyDeg: [-9, 0, 0] },
      material: { baseColor: [0.75, 0.75, 0.75], roughness: 1 },
    }
  - {
      name: card5,
      shape: *card,
      pose: { position: [1, 0.16, 0.0], rpyDeg: [11, 0, 0] },
      material: { baseColor: [0.95, 0.95, 0.95], roughness: 1 },
    }
  - {
      name: card6,
      shape: *card,
      pose: { position: [1, -0.16, 0.0], rpyDeg: [7, 0, 0] },
      material: { baseColor: [0.6, 0.1, 0.08], roughness: 1 },
    }
  - {
      name: card7,
      shape: *card,
      pose: { position: [1, -0.48, 0.0], rpyDeg: [-9, 0, 0] },
      material: { baseColor: [0.1, 0.45, 0.15], roughness: 1 },
    }
  - {
      name: card8,
      shape: *card,
      pose: { position: [1, 0.48, -0.25], rpyDeg: [11, 0, 0] },
      material: { baseColor: [0.08, 0.2, 0.6], roughness: 1 },
    }
  - {
      name: card9,
      shape: *card,
      pose: { position: [1, 0.16, -0.25], rpyDeg: [7, 0, 0] },
      material: { baseColor: [0.7, 0.6, 0.1], roughness: 1 },
    }
  - {
      name: card10,
      shape: *card,
      pose: { position: [1, -0.16, -0.25], rpyDeg: [-9, 0, 0] },
      material: { baseColor: [0.1, 0.5, 0.6], roughness: 1 },
    }
  - {
      name: card11,
      shape: *card,
      pose: { position: [1, -0.48, -0.25], rpyDeg: [11, 0, 0] },
      material: { baseColor: [0.55, 0.15, 0.5], roughness: 1 },
    }
sensors:
  - { name: d435, type: stereo, preset: d435, color: { intrinsics: { width: 1280, height: 720 }, processing: true } }
  - { name: azure, type: tof, preset: azure-kinect-nfov, color: { processing: true } }

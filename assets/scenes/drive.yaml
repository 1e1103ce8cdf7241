# A car drives once round a block in 25 s, with a lidar, a camera and an IMU. Record it as a ROS 2 bag with:
#   depthcast render drive.yaml --out out/drive --frames 250 --bag-only --channels camera:rgb
version: 1
timeStep: 0.1
sensors:
  # Its phase keeps a sweep from being stamped with its own length, which rko-lio would misread.
  - { name: lidar, type: lidar, preset: os1-64, phase: 0.05, mount: base_link, pose: { position: [0.9, 0, 1.9] } }
  - name: camera
    type: camera
    mount: base_link
    intrinsics: { width: 480, height: 270, fovDeg: 80 }
    pose: { position: [1.6, 0, 1.4] }
    rate: 10
  - { name: imu, type: imu, preset: bmi088, mount: base_link, pose: { position: [0.5, 0.2, 1] } }
lights:
  - { type: environment, intensity: 0.6 }
  - { type: directional, direction: [0.4, 0.5, -0.75], intensity: 2 }
actors:
  - name: base_link
    body: kinematic
    trajectory:
      interpolation: cubic
      keyframes:
        - { time: 0, pose: { position: [0, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 1, pose: { position: [0, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 2, pose: { position: [0.24, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 3, pose: { position: [1.82, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 4, pose: { position: [5.57, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 5, pose: { position: [11.49, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 6, pose: { position: [18.75, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 7, pose: { position: [26.25, 0, 0], rpyDeg: [0, 0, 0] } }
        - { time: 8, pose: { position: [33.74, 0.15, 0], rpyDeg: [0, 0, 10] } }
        - { time: 9, pose: { position: [39.99, 3.98, 0], rpyDeg: [0, 0, 53] } }
        - { time: 10, pose: { position: [42, 11.04, 0], rpyDeg: [0, 0, 90] } }
        - { time: 11, pose: { position: [42, 18.54, 0], rpyDeg: [0, 0, 90] } }
        - { time: 12, pose: { position: [41.19, 25.93, 0], rpyDeg: [0, 0, 113.2] } }
        - { time: 13, pose: { position: [36.05, 31.14, 0], rpyDeg: [0, 0, 156.1] } }
        - { time: 14, pose: { position: [28.67, 32, 0], rpyDeg: [0, 0, 180] } }
        - { time: 15, pose: { position: [21.17, 32, 0], rpyDeg: [0, 0, 180] } }
        - { time: 16, pose: { position: [13.67, 32, 0], rpyDeg: [0, 0, 180] } }
        - { time: 17, pose: { position: [6.17, 32, 0], rpyDeg: [0, 0, 180] } }
        - { time: 18, pose: { position: [-0.92, 30.06, 0], rpyDeg: [0, 0, 216.3] } }
        - { time: 19, pose: { position: [-4.82, 23.86, 0], rpyDeg: [0, 0, 259.3] } }
        - { time: 20, pose: { position: [-5, 16.37, 0], rpyDeg: [0, 0, 270] } }
        - { time: 21, pose: { position: [-4.96, 9.12, 0], rpyDeg: [0, 0, 275.1] } }
        - { time: 22, pose: { position: [-2.77, 3.71, 0], rpyDeg: [0, 0, 309] } }
        - { time: 23, pose: { position: [0.07, 1.3, 0], rpyDeg: [0, 0, 330.5] } }
        - { time: 24, pose: { position: [1.5, 0.63, 0], rpyDeg: [0, 0, 339.5] } }
        - { time: 25, pose: { position: [1.73, 0.55, 0], rpyDeg: [0, 0, 340.9] } }
  - { name: road, shape: { type: plane }, material: { baseColor: [0.2, 0.2, 0.21], roughness: 0.9 } }
  - name: building-1
    label: building
    shape: { type: box, size: [16, 12, 9] }
    pose: { position: [10, 16, 4.5] }
    material: { baseColor: [0.55, 0.3, 0.22] }
  - name: building-2
    label: building
    shape: { type: box, size: [13, 15, 13] }
    pose: { position: [28, 16, 6.5] }
    material: { baseColor: [0.7, 0.62, 0.48] }
  - name: building-3
    label: building
    shape: { type: box, size: [12, 9, 8] }
    pose: { position: [-2, -13, 4] }
    material: { baseColor: [0.42, 0.46, 0.52] }
  - name: building-4
    label: building
    shape: { type: box, size: [14, 10, 12] }
    pose: { position: [15, -15, 6], rpyDeg: [0, 0, 6] }
    material: { baseColor: [0.62, 0.6, 0.58] }
  - name: building-5
    label: building
    shape: { type: box, size: [11, 9, 7] }
    pose: { position: [32, -12, 3.5], rpyDeg: [0, 0, -8] }
    material: { baseColor: [0.55, 0.3, 0.22] }
  - name: building-6
    label: building
    shape: { type: box, size: [10, 13, 10] }
    pose: { position: [54, -2, 5], rpyDeg: [0, 0, 25] }
    material: { baseColor: [0.7, 0.62, 0.48] }
  - name: building-7
    label: building
    shape: { type: box, size: [9, 15, 14] }
    pose: { position: [56, 18, 7] }
    material: { baseColor: [0.42, 0.46, 0.52] }
  - name: building-8
    label: building
    shape: { type: box, size: [12, 10, 8] }
    pose: { position: [50, 41, 4], rpyDeg: [0, 0, -35] }
    material: { baseColor: [0.62, 0.6, 0.58] }
  - name: building-9
    label: building
    shape: { type: box, size: [15, 9, 11] }
    pose: { position: [28, 45, 5.5] }
    material: { baseColor: [0.55, 0.3, 0.22] }
  - name: building-10
    label: building
    shape: { type: box, size: [12, 11, 7] }
    pose: { position: [8, 45, 3.5], rpyDeg: [0, 0, 10] }
    material: { baseColor: [0.7, 0.62, 0.48] }
  - name: building-11
    label: building
    shape: { type: box, size: [10, 12, 12] }
    pose: { position: [-14, 38, 6], rpyDeg: [0, 0, 30] }
    material: { baseColor: [0.42, 0.46, 0.52] }
  - name: building-12
    label: building
    shape: { type: box, size: [9, 16, 9] }
    pose: { position: [-19, 14, 4.5] }
    material: { baseColor: [0.62, 0.6, 0.58] }
  - name: building-13
    label: building
    shape: { type: box, size: [8, 9, 6] }
    pose: { position: [-16, -6, 3], rpyDeg: [0, 0, -20] }
    material: { baseColor: [0.55, 0.3, 0.22] }
  - name: car-1
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [9, -4, 0.75] }
    material: { baseColor: [0.6, 0.08, 0.08] }
  - name: car-2
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [21, 4, 0.75], rpyDeg: [0, 0, 3] }
    material: { baseColor: [0.1, 0.2, 0.5] }
  - name: car-3
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [30, -4, 0.75] }
    material: { baseColor: [0.75, 0.75, 0.75] }
  - name: car-4
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [46, 10, 0.75], rpyDeg: [0, 0, 90] }
    material: { baseColor: [0.6, 0.08, 0.08] }
  - name: car-5
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [38, 20, 0.75], rpyDeg: [0, 0, 88] }
    material: { baseColor: [0.1, 0.2, 0.5] }
  - name: car-6
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [24, 36, 0.75] }
    material: { baseColor: [0.75, 0.75, 0.75] }
  - name: car-7
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [13, 28, 0.75], rpyDeg: [0, 0, -4] }
    material: { baseColor: [0.6, 0.08, 0.08] }
  - name: car-8
    label: car
    shape: { type: box, size: [4.3, 1.8, 1.5] }
    pose: { position: [-9, 20, 0.75], rpyDeg: [0, 0, 90] }
    material: { baseColor: [0.1, 0.2, 0.5] }
  - name: pole-1
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [4, 5, 3] }
  - name: pole-2
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [16, -6, 3] }
  - name: pole-3
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [27, 6, 3] }
  - name: pole-4
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [43, -3, 3] }
  - name: pole-5
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [47, 22, 3] }
  - name: pole-6
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [36, 27, 3] }
  - name: pole-7
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [32, 37, 3] }
  - name: pole-8
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [18, 37, 3] }
  - name: pole-9
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [1, 26, 3] }
  - name: pole-10
    label: pole
    shape: { type: cylinder, radius: 0.25, length: 6 }
    pose: { position: [-9, 6, 3] }

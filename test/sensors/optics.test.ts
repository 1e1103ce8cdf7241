import { expect, test } from 'vitest';
import { Pose } from '../../src/index.js';
import {
  ASYMMETRIC,
  ball,
  box,
  camera,
  captureOnce,
  correlation,
  expectNear,
  forEachPixel,
  mean,
  region,
  simulate,
  spread,
  triples,
  wall,
} from '../support/scenes.js';
import { CPU, long, onEachBackend, python, scratch, withPython } from '../support/tools.js';

const LENSES = {
  brown: { model: 'brown', coefficients: [-0.25, 0.08, 0.002, -0.003, -0.01] },
  rational: { model: 'rational', coefficients: [2.1, 0.4, 0.001, 0.002, 0.01, 2.4, 0.9, 0.08] },
  fisheye: { model: 'fisheye', coefficients: [0.03, -0.01, 0.004, -0.001] },
};
const GLOWING = { baseColor: [0, 0, 0], specular: 0, emissive: [1, 1, 1] };
const redOf = ({ shape: [height, width], data }) => ({
  shape: [height, width],
  data: data.filter((_, at) => at % 3 === 0),
});
const rowOf = ({ shape: [, width], data }, row) => [...data.subarray(row * width, (row + 1) * width)];

withPython('against OpenCV', () => {
  onEachBackend('a distorted lens', (options) => {
    test.each(Object.keys(LENSES))(
      '%s: every point projects onto its own pixel, and depth is z (traps 3 and 4)',
      async (name) => {
        const intrinsics = { ...ASYMMETRIC, skew: 0 };
        const { points, depth, range } = await captureOnce(
          {
            actors: [wall(2), ball({ pose: { position: [1, 0.2, 0] } })],
            sensors: [camera({ intrinsics, distortion: LENSES[name] })],
          },
          ['points', 'depth', 'range'],
          options,
        );
        const { path, write } = scratch();
        write('points', points.data);
        const pixels = python(
          `points = np.fromfile(sys.argv[1], np.float32).astype(float).reshape(-1, 1, 3)
project = cv2.fisheye.projectPoints if sys.argv[2] == 'fisheye' else cv2.projectPoints
K = np.array([[60, 0, 30.3], [0, 75, 25.6], [0, 0, 1]])
print(json.dumps(project(points, np.zeros(3), np.zeros(3), K, np.array(json.loads(sys.argv[3])))[0].ravel().tolist()))`,
          path('points'),
          name,
          JSON.stringify(LENSES[name].coefficients),
        );
        expectNear(
          pixels,
          Array.from(depth.data).flatMap((_, pixel) => [pixel % 67, Math.floor(pixel / 67)]),
          0.02,
        );
        expectNear(
          depth.data,
          triples(points.data).map(([, , z]) => z),
          1e-3,
        );
        expectNear(
          range.data,
          triples(points.data).map((point) => Math.hypot(...point)),
          1e-3,
        );
      },
    );
  });

  long.each([
    ['brown', 480],
    ['fisheye', 300],
  ])('calibrating a %s lens on rendered checkerboards gives it back (trap 2)', async (name, fx) => {
    const intrinsics = { width: 640, height: 480, fx, fy: fx * 1.02, cx: 325.3, cy: 233.6 };
    const board = {
      name: 'board',
      shape: { type: 'plane', size: [0.5, 0.35] },
      material: { ...GLOWING, emissiveTexture: { checker: [10, 7] } },
    };
    const paper = {
      name: 'paper',
      shape: { type: 'plane' },
      pose: { position: [0, 0, -1e-4] },
      material: { ...GLOWING, emissive: [0.9, 0.9, 0.9] },
    };
    const sim = await simulate(
      {
        actors: [board, paper],
        lights: [],
        sensors: [camera({ intrinsics, distortion: LENSES[name], render: { samples: 13 } })],
      },
      { ...CPU, envs: 21 },
    );
    // The board visits each corner and side of the image, tilted a different way each time.
    const reach = (0.8 * 480) / fx ** 0.5 / 480 ** 0.5;
    const poses = Array.from({ length: 21 }, (_, view) => {
      const [across, down] = [(view % 3) - 1, (Math.floor(view / 3) % 3) - 1];
      const [yaw, pitch] = name === 'fisheye' ? [across * 40, down * 30] : [across * 20.5, down * 16];
      const distance = name === 'fisheye' ? 0.62 : reach + 0.12 - 0.3 * Number(!across && !down);
      const position = Pose.from({ rpyDeg: [25 * Math.sin(2.4 * view), 25 * Math.cos(1.7 * view), 0] }).transformPoint([
        0,
        0,
        distance,
      ]);
      return Pose.from({ position, lookAt: [0, 0, 0], up: [0, 1, 0] }).multiply(Pose.from({ rpyDeg: [0, pitch, yaw] }));
    });
    sim.sensor('eye').setPose(poses);
    const file = scratch().write('images', redOf({ ...(await sim.sensor('eye').capture(['radiance'])).radiance }).data);
    const { found, fitted, worst } = python(
      `images = np.fromfile(sys.argv[1], np.float32).reshape(-1, 480, 640)
fisheye, truth, D0 = sys.argv[2] == 'fisheye', json.loads(sys.argv[3]), np.array(json.loads(sys.argv[4]))
corners = []
for image in images:
    ok, found = cv2.findChessboardCorners((image * 255).astype(np.uint8), (9, 6))
    if ok: corners.append(cv2.cornerSubPix(cv2.GaussianBlur(image, (0, 0), 1), found, (5, 5), (-1, -1), (3, 50, 1e-4)).reshape(1, -1, 2))
grid = [np.float32([[x, y, 0] for y in range(6) for x in range(9)]).reshape(1, -1, 3) * 0.05] * len(corners)
if fisheye:
    flag = lambda name: getattr(cv2.fisheye, name, None) or getattr(cv2, name)
    K, D = cv2.fisheye.calibrate(grid, corners, (640, 480), None, None, flags=flag('CALIB_RECOMPUTE_EXTRINSIC') | flag('CALIB_FIX_SKEW'))[1:3]
else: K, D = cv2.calibrateCamera(grid, corners, (640, 480), None, None)[1:3]
K0 = np.array([[truth['fx'], 0, truth['cx']], [0, truth['fy'], truth['cy']], [0, 0, 1]])
module = cv2.fisheye if fisheye else cv2
pixels = np.array([[[u, v]] for u in np.linspace(0, 639, 17) for v in np.linspace(0, 479, 13)])
rays = module.undistortPoints(pixels, K0, D0)
rays = np.concatenate([rays, np.ones_like(rays[..., :1])], -1)
bent = [module.projectPoints(rays, np.zeros(3), np.zeros(3), K0, d)[0] for d in (D0, D.ravel())]
print(json.dumps({'found': len(corners), 'fitted': [K[0, 0], K[1, 1], K[0, 2], K[1, 2]], 'worst': np.linalg.norm(bent[0] - bent[1], axis=-1).max()}))`,
      file,
      name,
      JSON.stringify(intrinsics),
      JSON.stringify(LENSES[name].coefficients),
    );
    expect(found).toBeGreaterThan(10);
    expectNear(fitted, [intrinsics.fx, intrinsics.fy, intrinsics.cx, intrinsics.cy], 0.5);
    expect(worst).toBeLessThan(0.2);
  });
});

onEachBackend('a camera', (options) => {
  test('that is equirectangular sees the whole sphere, and one that is orthographic has parallel rays', async () => {
    const room = ball({ shape: { type: 'sphere', radius: 3 } });
    const panorama = camera({ projection: 'equirectangular', intrinsics: { width: 8, height: 4 } });
    const { points, depth } = await captureOnce({ actors: [room], sensors: [panorama] }, ['points', 'depth'], options);
    const expected = [];
    forEachPixel(depth, (u, v) => {
      const [longitude, latitude] = [((u - 3.5) * Math.PI) / 4, ((v - 1.5) * Math.PI) / 4];
      expected.push(
        [Math.cos(latitude) * Math.sin(longitude), Math.sin(latitude), Math.cos(latitude) * Math.cos(longitude)].map(
          (value) => 3 * value,
        ),
      );
    });
    expectNear(points.data, expected.flat(), 2e-3);
    expectNear(
      depth.data,
      expected.map(([, , z]) => Math.max(z, 0)),
      2e-3,
    );

    const plan = camera({ projection: 'orthographic', intrinsics: { width: 6, height: 1, fx: 10 } });
    const flat = await captureOnce(
      { actors: [wall(9), box([1, 0.2, 1], [5, 0.2, 0])], sensors: [plan] },
      ['points'],
      options,
    );
    expectNear(
      triples(flat.points.data),
      [4.5, 4.5, 9, 9, 9, 9].map((z, u) => [(u - 2.5) / 10, 0, z]),
      1e-5,
    );
  });

  test('sees nothing where its lens has no ray', async () => {
    const warnings = [];
    const folded = camera({ distortion: { model: 'brown', coefficients: [-1] } });
    const { depth, rgb } = await captureOnce({ actors: [wall(1)], sensors: [folded] }, ['depth', 'rgb'], {
      ...options,
      onWarning: (message) => warnings.push(message),
    });
    expect(warnings).toEqual([expect.stringMatching(/folds back inside the image/)]);
    // r (1 - r²) is greatest at r² = 1/3.
    const radii = [];
    forEachPixel(depth, (u, v, pixel) => {
      const radius = Math.hypot((u - 30.3 - (1.5 * (v - 25.6)) / 75) / 60, (v - 25.6) / 75);
      radii.push(
        Math.abs(radius - 0.385) < 0.005 ||
          (depth.data[pixel] > 0 === radius < 0.385 && rgb.data[pixel * 3] > 0 === radius < 0.385),
      );
    });
    expect(mean(radii)).toBe(1);
  });

  test('with a rolling shutter sees each row at its own time, and its world points are straight', async () => {
    const eye = camera({ intrinsics: { width: 3, height: 11, fx: 500 }, readoutTime: 0.05, mount: 'rig' });
    const actors = [
      wall(3, 'matte', { body: 'kinematic', velocity: { linear: [-2, 0, 0] } }),
      { name: 'rig', body: 'kinematic', velocity: { linear: [1, 0, 0] } },
    ];
    const sim = await simulate({ actors, sensors: [eye] }, options);
    sim.step(0.5);
    const { depth, points } = await sim.sensor('eye').capture(['depth', 'points'], { pointsFrame: 'world' });
    const times = Array.from({ length: 11 }, (_, row) => 0.45 + 0.005 * row);
    expectNear(
      depth.data,
      times.flatMap((time) => new Array(3).fill(3 - 3 * time)),
      1e-5,
    );
    expectNear(
      triples(points.data).map(([x]) => x),
      times.flatMap((time) => new Array(3).fill(3 - 2 * time)),
      1e-5,
    );
  });

  const edge = (more) => box([0.001, 2, 2], [2, 1, 0], { material: GLOWING, ...more });
  const profileOf = async (actor, settings) => {
    const eye = camera({ intrinsics: { width: 41, height: 16, fx: 100 }, render: { samples: 48 }, ...settings });
    const image = redOf(
      (await captureOnce({ actors: [actor], lights: [], sensors: [eye] }, ['radiance'], options)).radiance,
    );
    return rowOf(image, 0).map((_, u) => mean(Array.from({ length: 16 }, (_, v) => image.data[v * 41 + u])));
  };

  test('blurs a moving edge into a ramp as long as its travel', async () => {
    const moving = edge({ body: 'kinematic', velocity: { linear: [0, 10, 0] } });
    const expected = Array.from({ length: 41 }, (_, u) => Math.min(Math.max((30 - u) / 10, 0), 1));
    expectNear(await profileOf(moving, { exposureTime: 0.02 }), expected, 0.03);
    expectNear((await profileOf(moving, { exposureTime: 0.02, ideal: true })).slice(19, 22), [1, 0.5, 0], 0.03);
  });

  test('blurs an edge out of focus by the circle of confusion', async () => {
    // The circle is fx * aperture * (1/focus - 1/depth) = 20 px wide, and the share of it behind the edge is a segment.
    const segment = (t) => (Math.abs(t) >= 1 ? Number(t < 0) : (Math.acos(t) - t * Math.sqrt(1 - t * t)) / Math.PI);
    expectNear(
      await profileOf(edge(), { focus: { distance: 1, aperture: 0.4 } }),
      Array.from({ length: 41 }, (_, u) => segment((u - 20) / 10)),
      0.04,
    );
    expectNear((await profileOf(edge(), { focus: { distance: 2, aperture: 0.4 } })).slice(19, 22), [1, 0.5, 0], 0.04);
  });

  const linear = (level) => ((level / 255 + 0.055) / 1.055) ** 2.4;
  const greyWall = (radiance) => wall(1, { ...GLOWING, emissive: [radiance, radiance, radiance] });
  const photograph = async (actor, settings) =>
    (await captureOnce({ actors: [actor], lights: [], sensors: [camera(settings)] }, ['rgb'], options)).rgb;

  test('has noise that grows as the root of the light, and vignetting by the cosine-fourth law', async () => {
    for (const signal of [0.1, 0.5]) {
      const values = [
        ...(await photograph(greyWall(signal / 2), { exposure: 2, shotNoise: 0.04, readNoise: 0.01 })).data,
      ].map(linear);
      expectNear([mean(values) / signal, spread(values) / Math.sqrt(0.04 ** 2 * signal + 0.01 ** 2)], [1, 1], 0.04);
    }
    const dimmed = await photograph(greyWall(0.8), { vignetting: 1, intrinsics: { width: 3, height: 1, fx: 1 } });
    expectNear([...redOf(dimmed).data].map(linear), [0.2, 0.8, 0.2], 0.01);
  });

  test('with a Bayer filter colours a grey edge, leaves flat grey alone, and smears noise between pixels', async () => {
    const fringed = await photograph(edge({ material: { ...GLOWING, emissive: [0.5, 0.5, 0.5] } }), {
      bayer: true,
      intrinsics: { width: 8, height: 4, fx: 50 },
    });
    const tints = triples(fringed.data)
      .slice(8, 16)
      .map(([red, , blue]) => Math.sign(red - blue));
    expect(tints).toEqual([0, 0, 0, -1, -1, 0, 0, 0]);
    const noise = region(redOf(await photograph(greyWall(0.3), { bayer: true, readNoise: 0.03 })), [0, 1]);
    expect(correlation(noise.slice(1), noise.slice(0, -1))).toBeGreaterThan(0.5);
  });

  test('has a headlight that falls off with the square of distance', async () => {
    const eye = camera({ intrinsics: { width: 1, height: 1, fx: 100 }, headlight: 4 });
    const { radiance } = await captureOnce(
      { actors: [wall(2, { extends: 'matte', baseColor: [1, 0.5, 0] })], lights: [], sensors: [eye] },
      ['radiance'],
      options,
    );
    expectNear(radiance.data, [1 / Math.PI, 0.5 / Math.PI, 0], 1e-4);
  });

  test.each([[{}], [{ distortion: LENSES.fisheye }], [{ readoutTime: 0.02 }]])(
    'gives flow that warps one frame into the next: %j',
    async (settings) => {
      const paint = {
        ...GLOWING,
        emissiveTexture: {
          width: 16,
          height: 16,
          data: Uint8Array.from(
            { length: 256 },
            (_, at) => 128 + 60 * Math.sin((at * Math.PI) / 8) + 60 * Math.sin(((at >> 4) * Math.PI) / 8),
          ),
        },
      };
      const spinning = ball({
        shape: { type: 'sphere', radius: 0.3 },
        body: 'kinematic',
        pose: { position: [1.2, 0, 0] },
        velocity: { linear: [0, 1, 0.3], angular: [3, 0, 2] },
        material: paint,
      });
      const rig = { name: 'rig', body: 'kinematic', velocity: { linear: [1, 0.5, 0], angular: [0.5, 0.3, -0.6] } };
      const eye = camera({ intrinsics: { width: 120, height: 90, fx: 110, fy: 120 }, mount: 'rig', ...settings });
      const sim = await simulate({ actors: [wall(3, paint), spinning, rig], lights: [], sensors: [eye] }, options);
      const first = await sim.sensor('eye').capture(['radiance', 'flow', 'instance']);
      sim.step();
      const next = await sim.sensor('eye').capture(['radiance', 'flowBackward', 'instance']);
      const [warped, unwarped, roundTrips] = [[], [], []];
      forEachPixel(first.instance, (u, v, pixel) => {
        const [x, y] = [u + first.flow.data[pixel * 2], v + first.flow.data[pixel * 2 + 1]];
        const corners = [0, 1, 120, 121].map((step) => Math.floor(y) * 120 + Math.floor(x) + step);
        if (x < 0 || x >= 119 || corners.some((corner) => next.instance.data[corner] !== first.instance.data[pixel]))
          return;
        const weights = [
          (1 - (x % 1)) * (1 - (y % 1)),
          (x % 1) * (1 - (y % 1)),
          (1 - (x % 1)) * (y % 1),
          (x % 1) * (y % 1),
        ];
        const sample = (data, size) =>
          corners.reduce((sum, corner, index) => sum + weights[index] * data[corner * size], 0);
        warped.push(Math.abs(sample(next.radiance.data, 3) - first.radiance.data[pixel * 3]));
        unwarped.push(Math.abs(next.radiance.data[pixel * 3] - first.radiance.data[pixel * 3]));
        roundTrips.push(Math.abs(sample(next.flowBackward.data, 2) + first.flow.data[pixel * 2]));
      });
      expect(warped.length).toBeGreaterThan(8500);
      expect(mean(warped)).toBeLessThan(0.03 * mean(unwarped));
      expect(mean(roundTrips)).toBeLessThan(0.01);
    },
  );
});

test('flow foresees a fall exactly, and a jump leaves none behind (trap 7)', async () => {
  const eye = camera({ intrinsics: { width: 1, height: 1, fx: 100 } });
  const sim = await simulate({ actors: [box([0.2, 5, 5], [2.1, 0, 0], { body: 'dynamic' })], sensors: [eye] });
  const { flow } = await sim.sensor('eye').capture(['flow']);
  sim.step();
  expectNear(flow.data, [0, (-100 * sim.actor('box').getPose().position[2]) / 2], 1e-4);
  sim.actor('box').setVelocity({});
  sim.actor('box').setPose({ position: [2.1, 1, 0] });
  sim.actor('box').setVelocity({});
  expect([...(await sim.sensor('eye').capture(['flowBackward'])).flowBackward.data]).toEqual([0, 0]);
});

test('the passive preset measures a textured wall and not a blank one', async () => {
  const data = Uint8Array.from({ length: 128 * 128 }, (_, at) => (at * at * 2654435761) >>> 24);
  const fills = [];
  for (const material of ['matte', { baseColorTexture: { width: 128, height: 128, data } }]) {
    const eye = { name: 'eye', type: 'stereo', preset: 'passive', intrinsics: { width: 240, height: 96, fx: 427 } };
    const { depth } = await captureOnce({ actors: [wall(2, material)], sensors: [eye] }, ['depth']);
    fills.push(mean(region(depth, [0.3, 0.9]).map((value) => Math.abs(value - 2) < 0.05)));
  }
  expectNear(fills, [0, 1], 0.1);
});

import { BufferAttribute, BufferGeometry, DoubleSide, Ray, Vector3 } from 'three';
import { MeshBVH } from 'three-mesh-bvh';
import { openSimulator } from '../src/api/create-simulator.js';
import { fileAssets } from '../src/formats/file-assets.js';
import { Intrinsics } from '../src/index.js';
import { knotOf, writeRaw } from './meshes.js';
import { startPeer } from './peer.js';
import { race, report, timed, verdict, type Timed } from './timing.js';

/** As many as the Igea scan has. */
const TRIANGLES = 268_000;
const LENS = new Intrinsics({ width: 640, height: 640, fovDeg: 45 });
const COUNT = LENS.width * LENS.height;
/** The most time that ours may take, as a share of the peer's. */
const TARGETS = { camera: 1, scattered: 1.11, threeMeshBvh: 0.2 };
/** three-mesh-bvh is slow, so it gets one ray in so many. */
const THINNING = 7;

const rate = (time: number): string => `${(COUNT / time / 1000).toFixed(2)} M/s`;

/** One thread each. The camera's view is filled by the mesh's bounding sphere; scattered rays join random points in it. */
export async function benchmarkRays(folder: string, file?: string): Promise<void> {
  const { positions, indices } = file
    ? (await fileAssets(console.warn).model(file)).parts[0].mesh
    : knotOf(TRIANGLES, 1);
  const geometry = new BufferGeometry()
    .setAttribute('position', new BufferAttribute(positions, 3))
    .setIndex(new BufferAttribute(indices.slice(), 1));
  const tree = new MeshBVH(geometry);
  geometry.computeBoundingSphere();
  const { center = new Vector3(), radius = 1 } = geometry.boundingSphere ?? {};
  const eye = new Vector3(0, 0, 2.2 * radius).add(center);
  const onSphere = (size: number): Vector3 => new Vector3().randomDirection().multiplyScalar(size).add(center);
  const rays = {
    camera: Array.from({ length: COUNT }, (_, pixel) => {
      const [x, y, z] = LENS.unproject(pixel % LENS.width, Math.floor(pixel / LENS.width), 1);
      return new Ray(eye, new Vector3(x, -y, -z).normalize());
    }),
    scattered: Array.from({ length: COUNT }, () => new Ray(onSphere(radius)).lookAt(onSphere(radius / 2))),
  };
  const sensor = {
    name: 'eye',
    type: 'camera',
    intrinsics: LENS,
    pose: { position: eye.toArray(), lookAt: center.toArray(), up: [0, 1, 0] },
  } as const;
  const sim = await openSimulator(
    { actors: [{ name: 'mesh', shape: { type: 'mesh', positions, indices } }], sensors: [sensor] },
    { backend: 'cpu', threads: 1 },
  );
  const [origins, directions] = (['origin', 'direction'] as const).map((end) =>
    Float32Array.from(rays.scattered.flatMap((ray) => ray[end].toArray())),
  );
  const trace = {
    camera: async () => (await sim.sensors[0].capture(['depth'])).depth.data,
    scattered: async () => (await sim.castRays({ origins, directions })).distance.data,
  };

  for (const kind of ['camera', 'scattered'] as const) {
    const packed = Float32Array.from(rays[kind].flatMap(({ origin, direction }) => [...origin, ...direction]));
    const peer = await startPeer('embreex', [
      'bench/embree_jobs.py',
      ...(await writeRaw(folder, { positions, indices, packed })),
    ]);
    const some = rays[kind].filter((_, index) => index % THINNING === 0);
    let wholeCall = 0;
    const kernel: Timed = async () => {
      const timings = (sim.engine.device.timings = new Map<string, number>());
      wholeCall = await timed(trace[kind])();
      return [...timings.values()].reduce((sum, time) => sum + time);
    };
    const [ours, thinned, embree] = await race(
      [
        kernel,
        timed(async () => some.forEach((ray) => tree.raycastFirst(ray, DoubleSide))),
        ...(peer ? [peer.time] : []),
      ],
      9,
      2,
    );
    peer?.stop();

    const [name, theirHits] = peer?.name.split(';') ?? ['Embree'];
    const hits = (await trace[kind]()).filter((distance) => distance > 0 && distance < Infinity).length;
    const against = (time: number, target: number): string =>
      `ours are ${(time / ours).toFixed(2)} times as fast; time ${verdict(ours / time, target)}`;
    console.log(
      `\n${COUNT} ${kind} rays on ${indices.length / 3} triangles, one thread; ${hits} hit, and ${theirHits ?? 'unknown'} in Embree`,
    );
    report('depthcast', rate(ours), `${rate(wholeCall)} with the call around the kernel`);
    report(name, peer ? rate(embree) : 'not measured', peer && against(embree, TARGETS[kind]));
    report('three-mesh-bvh', rate(thinned * THINNING), against(thinned * THINNING, TARGETS.threeMeshBvh));
  }
  await sim.dispose();
}

import { DoubleSide, Ray, TorusKnotGeometry, Vector3 } from 'three';
import { MeshBVH } from 'three-mesh-bvh';
import { createSimulator, Intrinsics } from '../src/index.js';
import { race, report, timed } from './timing.js';

/** Camera rays on a mesh of a quarter of a million triangles, one thread each. */
export async function benchmarkRays(): Promise<void> {
  const geometry = new TorusKnotGeometry(0.25, 0.09, 2000, 64).rotateY(Math.PI / 2).translate(1, 0, 0);
  const shape = {
    type: 'mesh',
    positions: geometry.attributes.position.array.slice(),
    indices: geometry.index?.array.slice(),
  } as const;
  const intrinsics = new Intrinsics({ width: 400, height: 400, fx: 450 });
  const scene = { actors: [{ name: 'knot', shape }], sensors: [{ name: 'eye', type: 'camera', intrinsics } as const] };
  const sim = await createSimulator(scene, { backend: 'cpu', threads: 1 });
  const tree = new MeshBVH(geometry);
  const rays = Array.from({ length: intrinsics.width * intrinsics.height }, (_, pixel) => {
    const [x, y, z] = intrinsics.unproject(pixel % intrinsics.width, Math.floor(pixel / intrinsics.width), 1);
    return new Ray(new Vector3(), new Vector3(z, -x, -y).normalize());
  });
  const jobs = [
    timed(() => sim.sensors[0].capture(['depth'])),
    timed(async () => rays.forEach((ray) => tree.raycastFirst(ray, DoubleSide))),
  ];
  const [ours, theirs] = await race(jobs, 5, 2);
  await sim.dispose();
  console.log('\nCamera rays on 256,000 triangles, one thread');
  report('three-mesh-bvh', `${(rays.length / theirs / 1000).toFixed(2)} M/s`);
  report('depthcast', `${(rays.length / ours / 1000).toFixed(2)} M/s`, `${(theirs / ours).toFixed(1)} times as fast`);
}

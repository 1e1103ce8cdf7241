import { z } from 'zod';
import { affineOf, applyToAll } from '../core/affine.js';
import { InputError } from '../core/errors.js';
import { LIMITS } from '../core/limits.js';
import { makePose, Pose, poseSchema, type PoseLike } from '../core/pose.js';
import { randomKey } from '../core/random.js';
import { positive, readOnly, share, validate, vec3 } from '../core/validate.js';
import { length } from '../core/vector.js';
import { checkFields, concatenate, gather, indicesWhere, type CloudFields } from './fields.js';
import { aboveGround, estimateNormals } from './planes.js';
import { balanced, draw, farthestPoints, oneForEachVoxel } from './sampling.js';

const seed = z.int().default(0);
const bound = z.custom<number>((value) => typeof value === 'number' && !Number.isNaN(value), 'must be a number');
const corner = z.tuple([bound, bound, bound]).apply(readOnly);
const countSchema = z.int().min(0).max(LIMITS.cloudPoints);

const cropSchema = z.strictObject({
  min: corner.default([-Infinity, -Infinity, -Infinity]),
  max: corner.default([Infinity, Infinity, Infinity]),
  /** Of the frame that the box is given in. */
  pose: poseSchema.optional(),
});
const groundSchema = z.strictObject({
  tolerance: positive.default(0.02),
  up: vec3.refine((up) => length(up) > 0, 'must not be all zeros').default([0, 0, 1]),
  maxSlopeDeg: z.number().min(0).max(90).default(15),
  seed,
});
const normalsSchema = z.strictObject({
  neighbours: z.int().min(3).max(256).default(16),
  viewpoint: vec3.default([0, 0, 0]),
});
const seedSchema = z.strictObject({ seed });
const balanceSchema = z.strictObject({
  by: z.enum(['instance', 'semantic']).default('instance'),
  minShare: share.default(0.05),
  seed,
});

/**
 * Points with optional normals, colours and labels. Every method gives a new cloud.
 *
 * @example cloud.crop({ min: [-1, -1, -1], max: [1, 1, 1] }).removeGround().sampleBalanced(1200)
 */
export class PointCloud implements CloudFields {
  declare readonly positions: Float32Array;
  declare readonly normals?: Float32Array;
  declare readonly colors?: Uint8Array;
  declare readonly intensity?: Float32Array;
  declare readonly time?: Float32Array;
  declare readonly ring?: Uint16Array;
  declare readonly instance?: Uint32Array;
  declare readonly semantic?: Uint32Array;

  /** Wraps the arrays without copying them. */
  constructor(fields: CloudFields) {
    checkFields(fields);
    Object.assign(this, fields);
  }

  /** A field that only some of them have is 0 for the others. */
  static merge(clouds: readonly CloudFields[]): PointCloud {
    return new PointCloud(concatenate(clouds));
  }

  get count(): number {
    return this.positions.length / 3;
  }

  filter(keep: (point: number) => boolean): PointCloud {
    return this.#with(indicesWhere(this.count, keep));
  }

  transform(pose: PoseLike): PointCloud {
    const placed = Pose.from(pose);
    const normals = this.normals && applyToAll(affineOf(makePose([0, 0, 0], placed.wxyz)), this.normals);
    return new PointCloud({ ...this, positions: applyToAll(affineOf(placed), this.positions), normals });
  }

  crop(box: z.input<typeof cropSchema>): PointCloud {
    const { min, max, pose } = validate(cropSchema, box, 'crop');
    const local = pose ? applyToAll(affineOf(Pose.from(pose).inverse()), this.positions) : this.positions;
    const within = (point: number, axis: number): boolean =>
      local[point * 3 + axis] >= min[axis] && local[point * 3 + axis] <= max[axis];
    return this.filter((point) => within(point, 0) && within(point, 1) && within(point, 2));
  }

  /** Without the largest nearly level plane, and whatever lies below it. */
  removeGround(options: z.input<typeof groundSchema> = {}): PointCloud {
    return this.#with(aboveGround(this.positions, validate(groundSchema, options, 'removeGround')));
  }

  /** From a plane through each point's nearest neighbours, turned towards the viewpoint. */
  withNormals(options: z.input<typeof normalsSchema> = {}): PointCloud {
    const { neighbours, viewpoint } = validate(normalsSchema, options, 'withNormals');
    return new PointCloud({ ...this, normals: estimateNormals(this.positions, neighbours, viewpoint) });
  }

  /** One of the points in each cube of this size. */
  sampleVoxels(size: number): PointCloud {
    return this.#with(oneForEachVoxel(this.positions, validate(positive, size, 'size')));
  }

  /** This and the next two give exactly `count` points, repeating some if there are fewer. */
  sampleRandom(count: number, options: z.input<typeof seedSchema> = {}): PointCloud {
    const key = randomKey(validate(seedSchema, options, 'sampleRandom').seed);
    return this.#with(
      draw(
        indicesWhere(this.count, () => true),
        validate(countSchema, count, 'count'),
        key,
      ),
    );
  }

  sampleFarthest(count: number, options: z.input<typeof seedSchema> = {}): PointCloud {
    const key = randomKey(validate(seedSchema, options, 'sampleFarthest').seed);
    return this.#with(farthestPoints(this.positions, validate(countSchema, count, 'count'), key));
  }

  /** At random, but each label gets at least `minShare` of the points if it has that many, so that small things stay. */
  sampleBalanced(count: number, options: z.input<typeof balanceSchema> = {}): PointCloud {
    const { by, minShare, seed: chosen } = validate(balanceSchema, options, 'sampleBalanced');
    const labels = this[by];
    if (!labels) throw new InputError(`the cloud has no ${by} labels`);
    return this.#with(balanced(labels, validate(countSchema, count, 'count'), minShare, randomKey(chosen)));
  }

  #with(indices: Uint32Array): PointCloud {
    return new PointCloud(gather(this, indices));
  }
}

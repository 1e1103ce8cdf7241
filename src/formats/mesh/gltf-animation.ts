/** Where a glTF file's nodes are at a moment of an animation, and what skins and morph targets make of a mesh. */
import type { Animation, AnimationChannel, Node, Primitive, Skin } from '@gltf-transform/core';
import { affineFromColumns, affineOf, compose, IDENTITY, scaling, type Affine } from '../../core/affine.js';
import { memoize } from '../../core/memoize.js';
import { makePose } from '../../core/pose.js';
import { clamp, type Vec3, type Vec4 } from '../../core/vector.js';
import { floatsOf } from './gltf-document.js';

interface Track {
  readonly times: Float32Array;
  readonly values: Float32Array;
  readonly interpolation: string;
}

function trackOf(channel: AnimationChannel): Track | undefined {
  const sampler = channel.getSampler();
  const output = sampler?.getOutput() ?? null;
  const [times, values] = [floatsOf(sampler?.getInput() ?? null, 1), floatsOf(output, output?.getElementSize() ?? 1)];
  return sampler && times?.length && values?.length
    ? { times, values, interpolation: sampler.getInterpolation() }
    : undefined;
}

/** By node, then by what they change. */
const tracksOf = memoize((animation: Animation) => {
  const tracks = new Map<Node | null, Map<string | null, Track | undefined>>();
  for (const channel of animation.listChannels()) {
    const node = channel.getTargetNode();
    tracks.set(
      node,
      (tracks.get(node) ?? new Map<string | null, Track | undefined>()).set(channel.getTargetPath(), trackOf(channel)),
    );
  }
  return tracks;
});

export const durationOf = (animation: Animation): number =>
  [...tracksOf(animation).values()]
    .flatMap((paths) => [...paths.values()])
    .reduce((most, track) => Math.max(most, track?.times.at(-1) || 0), 0);

export const isMovedBy = (animation: Animation, node: Node | null): boolean =>
  node !== null && (tracksOf(animation).has(node) || isMovedBy(animation, node.getParentNode()));

/** As in appendix C of the specification. A rotation is not yet of unit length. */
function valueAt({ times, values, interpolation }: Track, time: number, isRotation: boolean): number[] {
  const isCubic = interpolation === 'CUBICSPLINE';
  const size = Math.floor(values.length / times.length / (isCubic ? 3 : 1));
  const item = (index: number): number[] => [...values.subarray(index * size, (index + 1) * size)];
  let [early, late] = [0, times.length - 1];
  while (late - early > 1) {
    const middle = (early + late) >> 1;
    if (times[middle] <= time) early = middle;
    else late = middle;
  }
  const span = times[late] - times[early];
  const t = span > 0 ? clamp((time - times[early]) / span, 0, 1) : 0;
  if (interpolation === 'STEP') return item(t < 1 ? early : late);
  if (isCubic) {
    const terms = [item(3 * early + 1), item(3 * early + 2), item(3 * late + 1), item(3 * late)];
    const weights = [
      2 * t ** 3 - 3 * t * t + 1,
      span * (t ** 3 - 2 * t * t + t),
      3 * t * t - 2 * t ** 3,
      span * (t ** 3 - t * t),
    ];
    return terms[0].map((_, at) => terms.reduce((sum, term, index) => sum + term[at] * weights[index], 0));
  }
  const [a, b] = [item(early), item(late)];
  let [first, second] = [1 - t, t];
  if (isRotation) {
    const cosine = a.reduce((sum, value, at) => sum + value * b[at], 0);
    const angle = Math.acos(Math.min(Math.abs(cosine), 1));
    if (angle > 1e-4) [first, second] = [Math.sin(first * angle), Math.sin(second * angle)];
    if (cosine < 0) second = -second;
  }
  return a.map((value, at) => value * first + b[at] * second);
}

export function affineOfParts(
  translation: readonly number[],
  [x, y, z, w]: readonly number[],
  scale: readonly number[],
): Affine {
  const size = Math.hypot(x, y, z, w);
  const wxyz = (size > 0 ? [w, x, y, z].map((value) => value / size) : [1, 0, 0, 0]) as unknown as Vec4;
  return compose(affineOf(makePose(translation as Vec3, wxyz)), scaling(scale as Vec3));
}

/** The nodes at one moment of an animation, or without one as the file has them. */
export class Moment {
  readonly modelFromNode: (node: Node) => Affine = memoize((node: Node) => {
    const parent = node.getParentNode();
    const own = affineOfParts(
      this.#animated(node, 'translation') ?? node.getTranslation(),
      this.#animated(node, 'rotation') ?? node.getRotation(),
      this.#animated(node, 'scale') ?? node.getScale(),
    );
    return parent ? compose(this.modelFromNode(parent), own) : own;
  });

  /** Twelve numbers for each joint: the columns of what takes a vertex from the bind pose to the model's frame. */
  readonly #moves = memoize((skin: Skin): Float64Array => {
    const binds = floatsOf(skin.getInverseBindMatrices(), 16);
    const bindOf = (joint: number): Affine => (binds ? affineFromColumns(binds.subarray(16 * joint)) : IDENTITY);
    return Float64Array.from(
      skin.listJoints().flatMap((joint, index) => compose(this.modelFromNode(joint), bindOf(index)).flat()),
    );
  });

  constructor(
    readonly animation?: Animation,
    readonly time = 0,
  ) {}

  #animated(node: Node, path: string): number[] | undefined {
    const track = this.animation && tracksOf(this.animation).get(node)?.get(path);
    return track && valueAt(track, this.time, path === 'rotation');
  }

  /** Positions or normals after the morph targets and the skin. A skin puts them in the model's frame, whatever its node's is. */
  bend(node: Node, primitive: Primitive, attribute: 'POSITION' | 'NORMAL', resting: Float32Array): Float32Array {
    const weights =
      this.#animated(node, 'weights') ??
      (node.getWeights().length > 0 ? node.getWeights() : (node.getMesh()?.getWeights() ?? []));
    const values = resting.slice();
    primitive.listTargets().forEach((target, index) => {
      const shifts = weights[index] ? floatsOf(target.getAttribute(attribute), 3) : undefined;
      for (let at = 0; shifts && at < values.length; at++) values[at] += weights[index] * shifts[at];
    });
    const skin = skinOf(node, primitive);
    return skin
      ? blended(values, influencesOf(primitive), this.#moves(skin), attribute === 'POSITION' ? 1 : 0)
      : values;
  }
}

type Influences = readonly { joints: Float32Array; weights: Float32Array }[];

const influencesOf = memoize((primitive: Primitive): Influences =>
  [0, 1, 2, 3].flatMap((set) => {
    const [joints, weights] = ['JOINTS', 'WEIGHTS'].map((name) =>
      floatsOf(primitive.getAttribute(`${name}_${set}`), 4),
    );
    return joints && weights ? [{ joints, weights }] : [];
  }),
);

export const skinOf = (node: Node, primitive: Primitive): Skin | null =>
  influencesOf(primitive).length > 0 ? node.getSkin() : null;

/** Linear blend skinning. `w` is 1 for points and 0 for directions. */
function blended(values: Float32Array, influences: Influences, moves: Float64Array, w: number): Float32Array {
  const moved = new Float32Array(values.length);
  for (let vertex = 0, at = 0; at < values.length; vertex++, at += 3) {
    let total = 0;
    for (const { joints, weights } of influences) {
      for (let slot = 4 * vertex; slot < 4 * vertex + 4; slot++) {
        const [weight, m] = [weights[slot], 12 * joints[slot]];
        if (!(weight > 0 && m < moves.length)) continue;
        total += weight;
        for (let axis = 0; axis < 3; axis++)
          moved[at + axis] +=
            weight *
            (moves[m + axis] * values[at] +
              moves[m + 3 + axis] * values[at + 1] +
              moves[m + 6 + axis] * values[at + 2] +
              moves[m + 9 + axis] * w);
      }
    }
    for (let axis = 0; axis < 3; axis++) moved[at + axis] = total > 0 ? moved[at + axis] / total : values[at + axis];
  }
  return moved;
}

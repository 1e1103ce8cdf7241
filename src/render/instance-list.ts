/** Packs instances straight into typed arrays, since a batch does this for every part of every environment each frame. */
import { CONSTANTS, WORLD_RECORDS } from '../compute/layout.js';
import { determinant, invert, transformBounds, type Affine } from '../core/affine.js';
import { axesOf, turnBetween, type Pose } from '../core/pose.js';
import { length, type Vec3 } from '../core/vector.js';
import { alphaOf, type Material } from '../scene/material.js';
import { BOX_FLOATS, type BvhBuilder } from './bvh.js';
import type { RecordOf, ShapeFields } from './records.js';

const { Instance } = WORLD_RECORDS;
const WORDS = Instance.bytes / 4;
const KEY_WORDS = CONSTANTS.KEY_SLOTS * 4;
const AT = Object.fromEntries(Instance.members.map(({ name, offset }) => [name, offset / 4])) as Record<
  keyof RecordOf<'Instance'>,
  number
>;

/** What an instance takes from its part, wherever its actor is. */
export interface PartTemplate {
  readonly record: Uint32Array;
  readonly partFromActor: Affine;
  /** Of its box in the actor's frame. */
  readonly centre: Vec3;
  readonly half: Vec3;
}

export interface Identity {
  readonly instanceId: number;
  readonly semanticId: number;
  readonly layers: number;
}

/** Undefined for a part with nothing to see. */
export function templateOf(shape: ShapeFields, actorFromPart: Affine): PartTemplate | undefined {
  if (shape.bounds.low[0] > shape.bounds.high[0] || !determinant(actorFromPart)) return undefined;
  const { low, high } = transformBounds(actorFromPart, shape.bounds);
  const unset = {
    localX: [],
    localY: [],
    localZ: [],
    localOrigin: [],
    material: 0,
    transmissive: 0,
    instanceId: 0,
    semanticId: 0,
    layers: 0,
    track: 0,
  };
  const localScale = 1 / Math.cbrt(Math.abs(determinant(actorFromPart)));
  return {
    record: new Uint32Array(Instance.pack([{ ...shape, ...unset, localScale }]).buffer),
    partFromActor: invert(actorFromPart),
    centre: [(high[0] + low[0]) / 2, (high[1] + low[1]) / 2, (high[2] + low[2]) / 2],
    half: [(high[0] - low[0]) / 2, (high[1] - low[1]) / 2, (high[2] - low[2]) / 2],
  };
}

function grown(array: Float32Array<ArrayBuffer>, size: number): Float32Array<ArrayBuffer> {
  if (size <= array.length) return array;
  const larger = new Float32Array(2 * size);
  larger.set(array);
  return larger;
}

/** The instances of one environment: the tree over them, their records, then the keys of those that move. */
export class InstanceList {
  #origin: Vec3 = [0, 0, 0];
  #count = 0;
  #floats = new Float32Array(WORDS);
  #words = new Uint32Array(this.#floats.buffer);
  #boxes = new Float32Array(0);
  #keys = new Float32Array(0);
  #keyCount = 0;
  readonly #firstKeys = new Map<number, number>();

  /** Empties it, and keeps its memory. */
  start(origin: Vec3): void {
    this.#origin = origin;
    this.#count = this.#keyCount = 0;
    this.#firstKeys.clear();
  }

  /** `poses` has the actor's one pose, or one for each key. */
  add(
    template: PartTemplate,
    poses: readonly Pose[],
    identity: Identity,
    material: Material,
    materialSlot: number,
  ): void {
    const index = this.#count++;
    if (this.#count * WORDS > this.#words.length) {
      const words = new Uint32Array(2 * this.#count * WORDS);
      words.set(this.#words);
      [this.#words, this.#floats] = [words, new Float32Array(words.buffer)];
    }
    this.#boxes = grown(this.#boxes, this.#count * BOX_FLOATS);
    const [words, at, box] = [this.#words, index * WORDS, index * BOX_FLOATS];
    words.set(template.record, at);
    words[at + AT.material] = materialSlot;
    words[at + AT.transmissive] = Number(material.transmission > 0);
    if (material.hidesVertexColors) words[at + AT.meshFlags] &= ~CONSTANTS.MESH_HAS_COLORS;
    if (
      alphaOf(material) &&
      (material.inMetres ||
        words[at + AT.shape] !== CONSTANTS.SHAPE_MESH ||
        words[at + AT.meshFlags] & CONSTANTS.MESH_HAS_UVS)
    )
      words[at + AT.meshFlags] |= CONSTANTS.IS_PARTIAL;
    words[at + AT.instanceId] = identity.instanceId;
    words[at + AT.semanticId] = identity.semanticId;
    words[at + AT.layers] = identity.layers;
    this.#boxes.fill(Infinity, box, box + 3).fill(-Infinity, box + 4, box + 7);
    this.#place(template, poses[0], this.#floats, at, box, 0);
    if (poses.length === 1) return;

    this.#firstKeys.set(index, this.#keyCount * CONSTANTS.KEY_SLOTS);
    // A shader loads a key as a whole record, so the last one needs room after it.
    this.#keys = grown(this.#keys, (this.#keyCount + poses.length) * KEY_WORDS + WORDS);
    const reach = length(template.centre) + length(template.half);
    poses.forEach((pose, key) => {
      // Between two keys, what turns swings out past both of their boxes.
      const bulge = key > 0 ? length(turnBetween(poses[key - 1], pose)) * reach : 0;
      this.#place(template, pose, this.#keys, this.#keyCount++ * KEY_WORDS, box, bulge);
    });
  }

  /** The pieces last until the next call. */
  pack(builder: BvhBuilder): ArrayBufferView[] {
    for (const [index, firstKey] of this.#firstKeys)
      this.#words[index * WORDS + AT.track] = (this.#count - index) * Instance.slots + firstKey;
    const tree = builder.buildOverBoxes(this.#boxes.subarray(0, this.#count * BOX_FLOATS), Instance.slots);
    const pieces = [tree, this.#words.subarray(0, this.#count * WORDS)];
    return this.#keyCount > 0 ? [...pieces, this.#keys.subarray(0, this.#keyCount * KEY_WORDS + WORDS)] : pieces;
  }

  /** Writes the columns of partFromWorld, and widens the instance's box to hold the part at this pose. */
  #place(
    { partFromActor, centre, half }: PartTemplate,
    pose: Pose,
    target: Float32Array,
    at: number,
    box: number,
    bulge: number,
  ): void {
    const [x, y, z] = axesOf(pose);
    const [a, b, c, offset] = partFromActor;
    const { position } = pose;
    const origin = this.#origin;
    for (let row = 0; row < 3; row++) {
      let shift = offset[row];
      for (let column = 0; column < 3; column++) {
        const value = a[row] * x[column] + b[row] * y[column] + c[row] * z[column];
        target[at + column * 4 + row] = value;
        shift -= value * (position[column] - origin[column]);
      }
      target[at + 12 + row] = shift;

      const middle = x[row] * centre[0] + y[row] * centre[1] + z[row] * centre[2] + (position[row] - origin[row]);
      const extent = Math.abs(x[row]) * half[0] + Math.abs(y[row]) * half[1] + Math.abs(z[row]) * half[2];
      // Wider by more than the rounding of a float transform, so that no box cuts off what it holds.
      const padded = extent + 4e-6 * (Math.abs(middle) + extent) + 1e-6 + bulge;
      this.#boxes[box + row] = Math.min(this.#boxes[box + row], middle - padded);
      this.#boxes[box + 4 + row] = Math.max(this.#boxes[box + 4 + row], middle + padded);
    }
  }
}

import { InputError } from '../core/errors.js';
import type { Image } from '../core/image.js';
import type { Entity } from '../scene/entity.js';
import type { Mesh } from '../scene/mesh.js';
import { ENDLESS, isMesh, type Primitive } from '../scene/shape.js';
import { tessellate } from '../scene/tessellate.js';
import type { PartView } from './messages.js';

const ROUND_SEGMENTS = 40;
/** An endless plane is drawn this far each way, in metres. */
const DRAWN_HALF_WIDTH = 60;

type Shape = Mesh | Primitive | Image;

async function meshOf(primitive: Primitive): Promise<Mesh> {
  const { type, halfSize } = primitive;
  if (halfSize[0] < ENDLESS) return tessellate(primitive, type === 'box' || type === 'plane' ? 1 : ROUND_SEGMENTS);
  const mesh = await tessellate({ type, halfSize: [DRAWN_HALF_WIDTH, DRAWN_HALF_WIDTH, 0] }, ROUND_SEGMENTS);
  return {
    ...mesh,
    uvs: mesh.positions.filter((_, at) => at % 3 < 2).map((metres, at) => (at % 2 ? -metres : metres)),
  };
}

/** Numbers the meshes and textures that the scene has loaded, which are all that the page can ask for. */
export class Shapes {
  readonly #numbers = new WeakMap<Shape, number>();
  #offered = new Map<number, Shape>();
  #earlier = this.#offered;
  #last = 0;

  /** Forgets those that the last two descriptions of the scene did without. */
  beginDescription(): void {
    [this.#earlier, this.#offered] = [this.#offered, new Map()];
  }

  partsOf({ looks, placements: [placement] }: Entity): PartView[] {
    return looks[placement.choice].parts.map(({ geometry, material: own, actorFromPart }) => {
      const {
        baseColor,
        baseColorTexture,
        textureRepeat,
        metallic,
        roughness,
        transmission,
        alphaCutoff = 0,
      } = placement.material ?? own;
      return {
        mesh: this.#offer(geometry),
        texture: baseColorTexture && this.#offer(baseColorTexture.image),
        repeat: textureRepeat,
        transform: actorFromPart,
        color: baseColor,
        metallic,
        roughness,
        transmission,
        alphaCutoff,
        isEndless: !isMesh(geometry) && geometry.halfSize[0] >= ENDLESS,
      };
    });
  }

  async get(number: number): Promise<Mesh | Image> {
    const shape = this.#offered.get(number) ?? this.#earlier.get(number);
    if (!shape) throw new InputError(`the scene has no shape ${number}`);
    return 'halfSize' in shape ? meshOf(shape) : shape;
  }

  #offer(shape: Shape): number {
    const number = this.#numbers.get(shape) ?? ++this.#last;
    this.#numbers.set(shape, number);
    this.#offered.set(number, shape);
    return number;
  }
}

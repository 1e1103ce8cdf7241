import { InputError } from '../core/errors.js';
import type { Image } from '../core/image.js';
import { memoize } from '../core/memoize.js';
import type { Entity } from '../scene/entity.js';
import type { Mesh } from '../scene/mesh.js';
import { withMetricUvs } from '../scene/metric-uvs.js';
import { ENDLESS, isMesh, type Part, type Primitive } from '../scene/shape.js';
import { tessellate } from '../scene/tessellate.js';
import { meanValues } from '../scene/texture.js';
import type { PartView } from './messages.js';

const ROUND_SEGMENTS = 40;
/** An endless plane is drawn this far each way, in metres. */
const DRAWN_HALF_WIDTH = 60;

/** Geometry whose texture is laid in metres, which the page needs as coordinates. */
interface Projected {
  readonly part: Part;
}
type Shape = Mesh | Primitive | Projected | Image;

const projected = memoize((part: Part): Projected => ({ part }));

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
    return looks[placement.choice].parts.map((part) => {
      const { geometry, material: own, actorFromPart } = part;
      const {
        baseColor,
        baseColorTexture,
        textureRepeat,
        metallic,
        roughness,
        transmission,
        alphaCutoff = 0,
        inMetres = false,
        metallicRoughnessTexture: map,
      } = placement.material ?? own;
      const [, roughShare, metalShare] = inMetres && map ? meanValues(map.image) : [1, 1, 1];
      return {
        mesh: this.#offer(inMetres ? projected(part) : geometry),
        texture: baseColorTexture && this.#offer(baseColorTexture.image),
        repeat: textureRepeat,
        offset: inMetres ? 0.5 : 0,
        transform: actorFromPart,
        color: baseColor,
        metallic: metallic * metalShare,
        roughness: roughness * roughShare,
        transmission,
        alphaCutoff,
        isEndless: !isMesh(geometry) && geometry.halfSize[0] >= ENDLESS,
      };
    });
  }

  async get(number: number): Promise<Mesh | Image> {
    const shape = this.#offered.get(number) ?? this.#earlier.get(number);
    if (!shape) throw new InputError(`the scene has no shape ${number}`);
    if ('part' in shape) {
      const { geometry } = shape.part;
      return withMetricUvs(isMesh(geometry) ? geometry : await meshOf(geometry), shape.part);
    }
    return 'halfSize' in shape ? meshOf(shape) : shape;
  }

  #offer(shape: Shape): number {
    const number = this.#numbers.get(shape) ?? ++this.#last;
    this.#numbers.set(shape, number);
    this.#offered.set(number, shape);
    return number;
  }
}

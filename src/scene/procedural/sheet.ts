/** One repeat of a procedural material while it is drawn. Places are metres from its top left, and wrap around. */
import { srgbFromLinear, type Image } from '../../core/image.js';
import type { Vec3 } from '../../core/vector.js';
import type { Dice } from './dice.js';
import { noise } from './noise.js';

/** What is painted. Whatever it leaves out stays as it was. */
export interface Ink {
  readonly color?: Vec3;
  readonly infrared?: number;
  readonly roughness?: number;
  /** Metres above the surface. */
  readonly height?: number;
  readonly opacity?: number;
}

export interface Pattern {
  /** Of one repeat, in metres. */
  readonly size: readonly [number, number];
  /** Pixels a side, unless the user says. */
  readonly resolution: number;
  readonly metallic?: number;
  /** A seed picks its main colour near one of these. */
  readonly colors: readonly Vec3[];
  draw(sheet: Sheet, dice: Dice, color: Vec3): void;
}

const LEVELS = 4095;
const SRGB = Uint8Array.from({ length: LEVELS + 1 }, (_, level) => 255 * srgbFromLinear(level / LEVELS) + 0.5);
const meanOf = (values: Float32Array): number => values.reduce((sum, value) => sum + value) / values.length;

export class Sheet {
  readonly color: Float32Array;
  readonly infrared: Float32Array;
  readonly roughness: Float32Array;
  readonly relief: Float32Array;

  constructor(
    readonly side: number,
    readonly width: number,
    readonly height: number,
    private readonly dice: Dice,
  ) {
    this.color = new Float32Array(3 * side * side);
    [this.infrared, this.roughness, this.relief] = [0, 1, 2].map(() => new Float32Array(side * side));
  }

  noise(cells: number | readonly [number, number], octaves?: number, gain?: number): Float32Array {
    return noise(this.side, this.dice.key(), cells, octaves, gain);
  }

  /** Gives one texel a colour times `brightness`, and the rest of its surface. */
  set(at: number, color: Vec3, brightness: number, infrared: number, roughness: number, height: number): void {
    this.color[3 * at] = color[0] * brightness;
    this.color[3 * at + 1] = color[1] * brightness;
    this.color[3 * at + 2] = color[2] * brightness;
    this.infrared[at] = infrared;
    this.roughness[at] = roughness;
    this.relief[at] = height;
  }

  /** Mottles all that is drawn: its brightness by up to a share, and its height by up to some metres. */
  weather(values: Float32Array, share: number, height = 0): void {
    const { color, infrared, relief } = this;
    for (let at = 0; at < values.length; at++) {
      const factor = 1 + share * values[at];
      for (let channel = 3 * at; channel < 3 * at + 3; channel++) color[channel] *= factor;
      infrared[at] *= factor;
      relief[at] += height * values[at];
    }
  }

  /** Centred on a point, with corners of this radius. */
  box(x: number, y: number, width: number, height: number, ink: Ink, radius = 0): void {
    this.paint(x, y, width / 2, height / 2, ink, (across, down) => {
      const [pastX, pastY] = [Math.abs(across) - width / 2 + radius, Math.abs(down) - height / 2 + radius];
      return (pastX > 0 && pastY > 0 ? Math.sqrt(pastX * pastX + pastY * pastY) : Math.max(pastX, pastY)) - radius;
    });
  }

  disc(x: number, y: number, radius: number, ink: Ink): void {
    this.box(x, y, 2 * radius, 2 * radius, ink, radius);
  }

  line(fromX: number, fromY: number, toX: number, toY: number, width: number, ink: Ink): void {
    const [halfX, halfY] = [(toX - fromX) / 2, (toY - fromY) / 2];
    const square = halfX * halfX + halfY * halfY || 1;
    this.paint(fromX + halfX, fromY + halfY, Math.abs(halfX) + width, Math.abs(halfY) + width, ink, (across, down) => {
      const along = Math.min(Math.max((across * halfX + down * halfY) / square, -1), 1);
      return Math.sqrt((across - along * halfX) ** 2 + (down - along * halfY) ** 2) - width / 2;
    });
  }

  /** Inks where `distance`, of a place taken from (x, y), is negative. It is asked only within the two reaches. */
  paint(
    x: number,
    y: number,
    reachX: number,
    reachY: number,
    ink: Ink,
    distance: (across: number, down: number) => number,
  ): void {
    const { side } = this;
    const [stepX, stepY] = [this.width / side, this.height / side];
    const edge = Math.sqrt(stepX * stepY);
    const { color, infrared, roughness, height, opacity = 1 } = ink;
    for (let row = Math.floor((y - reachY) / stepY) - 1; row <= (y + reachY) / stepY + 1; row++) {
      for (let column = Math.floor((x - reachX) / stepX) - 1; column <= (x + reachX) / stepX + 1; column++) {
        const cover = opacity * Math.min(0.5 - distance((column + 0.5) * stepX - x, (row + 0.5) * stepY - y) / edge, 1);
        if (cover <= 0) continue;
        // The side is a power of two.
        const at = (row & (side - 1)) * side + (column & (side - 1));
        if (color)
          for (let channel = 0; channel < 3; channel++)
            this.color[3 * at + channel] += (color[channel] - this.color[3 * at + channel]) * cover;
        if (infrared !== undefined) this.infrared[at] += (infrared - this.infrared[at]) * cover;
        if (roughness !== undefined) this.roughness[at] += (roughness - this.roughness[at]) * cover;
        if (height !== undefined) this.relief[at] += (height - this.relief[at]) * cover;
      }
    }
  }

  colorMap(): Image {
    const { color } = this;
    return this.#image((data) => {
      for (let from = 0, to = 0; from < color.length; from += 3, to += 4)
        for (let channel = 0; channel < 3; channel++)
          data[to + channel] = SRGB[(Math.min(Math.max(color[from + channel], 0), 1) * LEVELS + 0.5) | 0];
    });
  }

  /** Infrared reflectance in red and roughness in green, each scaled to its mean if one is given. */
  finishMap(meanInfrared?: number, meanRoughness?: number): Image {
    const { infrared, roughness } = this;
    const red = 255 * (meanInfrared === undefined ? 1 : meanInfrared / meanOf(infrared));
    const green = 255 * (meanRoughness === undefined ? 1 : meanRoughness / meanOf(roughness));
    return this.#image((data) => {
      for (let at = 0; at < infrared.length; at++) {
        data[4 * at] = infrared[at] * red;
        data[4 * at + 1] = roughness[at] * green;
      }
    });
  }

  normalMap(): Image {
    const { side, relief } = this;
    const [last, perX, perY] = [side - 1, side / this.width / 2, side / this.height / 2];
    return this.#image((data) => {
      for (let y = 0; y < side; y++) {
        const [row, above, below] = [y * side, ((y - 1) & last) * side, ((y + 1) & last) * side];
        for (let x = 0; x < side; x++) {
          const right = (relief[row + ((x - 1) & last)] - relief[row + ((x + 1) & last)]) * perX;
          const up = (relief[below + x] - relief[above + x]) * perY;
          const unit = 127.5 / Math.sqrt(right * right + up * up + 1);
          data[4 * (row + x)] = 127.5 + right * unit;
          data[4 * (row + x) + 1] = 127.5 + up * unit;
          data[4 * (row + x) + 2] = 127.5 + unit;
        }
      }
    });
  }

  #image(fill: (data: Uint8ClampedArray) => void): Image {
    const data = new Uint8ClampedArray(4 * this.side * this.side).fill(255);
    fill(data);
    return { width: this.side, height: this.side, data: new Uint8Array(data.buffer) };
  }
}

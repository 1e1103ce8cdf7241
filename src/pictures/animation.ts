import type { Image } from '../core/image.js';
import { loadSharp } from '../formats/image/image-codec.js';

const HEIGHT = 300;
const WIDEST_TILE = 540;
const MOST_TILES = 3;
/** Frames wait in memory, so a longer run keeps only every so many. */
const MOST_FRAMES = 160;

/** Images side by side, frame after frame, as an animated WebP. */
export class Animation {
  readonly #frames: Uint8Array[] = [];
  readonly #stride: number;

  constructor(
    frames: number,
    private readonly secondsAFrame: number,
  ) {
    this.#stride = Math.ceil(frames / MOST_FRAMES);
  }

  wants(frame: number): boolean {
    return frame % this.#stride === 0;
  }

  /** RGBA images, of the same sizes each time. */
  add(images: readonly Image[]): void {
    const tiles = images.slice(0, MOST_TILES);
    const widths = tiles.map(({ width, height }) => Math.min(Math.ceil((width * HEIGHT) / height), WIDEST_TILE));
    const frame = new Uint8Array(3 * HEIGHT * widths.reduce((sum, width) => sum + width, 0));
    let at = 0;
    for (let row = 0; row < HEIGHT; row++) {
      tiles.forEach(({ width, height, data }, tile) => {
        for (let column = 0; column < widths[tile]; column++) {
          const from = 4 * (Math.floor((row * height) / HEIGHT) * width + Math.floor((column * width) / widths[tile]));
          for (let channel = 0; channel < 3; channel++) frame[at++] = data[from + channel];
        }
      });
    }
    this.#frames.push(frame);
  }

  async encode(): Promise<Uint8Array> {
    const count = this.#frames.length;
    const raw = {
      width: this.#frames[0].length / 3 / HEIGHT,
      height: HEIGHT * count,
      pageHeight: HEIGHT,
      channels: 3,
    } as const;
    const delay = Math.min(Math.max(Math.round(1000 * this.secondsAFrame * this.#stride), 20), 60_000);
    return (await loadSharp())(Buffer.concat(this.#frames), { raw, limitInputPixels: false })
      .webp({ loop: 0, delay: new Array<number>(count).fill(delay), effort: 1 })
      .toBuffer();
  }
}

/** A sensor that runs by itself: when it measures, and when and to whom its frames go. */
import { messageOf } from '../core/errors.js';
import { TIME_SLACK } from '../scene/motion.js';
import type { Frame, FrameOptions, Sensor } from './sensor.js';

export type AnyFrame = Frame<string>;

interface Subscriber {
  readonly channels: readonly string[];
  readonly options: FrameOptions;
  readonly onFrame?: (frame: AnyFrame) => unknown;
  readonly onEnd?: (error?: unknown) => void;
}

interface Measured {
  readonly due: number;
  readonly frames: ReadonlyMap<Subscriber, Promise<AnyFrame>>;
}

export interface StreamSource {
  readonly bestEffort: boolean;
  timing(): Sensor['timing'] & { readonly history: number };
  /** `number` counts the sensor's frames from the start. */
  measure(channels: readonly string[], options: FrameOptions, number: number, stepEnd: number): Promise<AnyFrame>;
  warn(message: string): void;
}

export class FrameStream {
  enabled = true;
  latest?: AnyFrame;
  history: readonly AnyFrame[] = [];
  dropped = 0;
  readonly #subscribers = new Set<Subscriber>();
  #onTheWay: Measured[] = [];
  #rendering = 0;
  #delivering: Promise<void> = Promise.resolve();
  #failure?: { readonly error: unknown };
  /** Rises when frames under way are no longer wanted. */
  #epoch = 0;

  constructor(private readonly source: StreamSource) {}

  get isRunning(): boolean {
    return this.enabled && this.#subscribers.size > 0;
  }

  subscribe(subscriber: Subscriber): () => void {
    this.#subscribers.add(subscriber);
    return () => void this.#subscribers.delete(subscriber);
  }

  iterate(channels: readonly string[], options: FrameOptions): AsyncIterableIterator<AnyFrame> {
    let unsubscribe: () => void;
    const stream = new ReadableStream<AnyFrame>({
      start: (queue) => {
        const onFrame = (frame: AnyFrame): void => {
          if (this.source.bestEffort && (queue.desiredSize ?? 0) <= 0) this.dropped++;
          else queue.enqueue(frame);
        };
        const onEnd = (error?: unknown): void => {
          unsubscribe();
          if (error === undefined) queue.close();
          else queue.error(error);
        };
        unsubscribe = this.subscribe({ channels, options, onFrame, onEnd });
      },
      cancel: () => unsubscribe(),
    });
    const reader = stream.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<AnyFrame>>,
      return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
      [Symbol.asyncIterator]() {
        return this;
      },
    };
  }

  /** The first time after `time` at which it measures. */
  nextAfter(time: number): number {
    if (!this.isRunning) return Infinity;
    const { rate, phase } = this.source.timing();
    return phase + (Math.floor((time + TIME_SLACK - phase) * rate) + 1) / rate;
  }

  measure(time: number, stepEnd: number): void {
    if (this.source.bestEffort && this.#rendering > 0) return void this.dropped++;
    const { rate, phase, latency } = this.source.timing();
    // Those who want the same view of the frame share one capture.
    const keyOf = ({ options }: Subscriber): string => JSON.stringify([options.pointsFrame ?? 'sensor', options.envs]);
    const subscribers = [...this.#subscribers];
    const frames = new Map<Subscriber, Promise<AnyFrame>>();
    for (const key of new Set(subscribers.map(keyOf))) {
      const group = subscribers.filter((subscriber) => keyOf(subscriber) === key);
      const channels = [...new Set(group.flatMap((subscriber) => subscriber.channels))];
      const frame = this.source.measure(channels, group[0].options, Math.round((time - phase) * rate), stepEnd);
      const done = (): number => this.#rendering--;
      this.#rendering++;
      frame.then(done, done);
      for (const subscriber of group) frames.set(subscriber, frame);
    }
    this.#onTheWay.push({ due: time + latency, frames });
  }

  /** Frames whose time has come go out in order, each as soon as it is rendered. */
  release(time: number): void {
    const epoch = this.#epoch;
    while (this.#onTheWay.length > 0 && this.#onTheWay[0].due <= time + TIME_SLACK) {
      const { frames } = this.#onTheWay.shift() as Measured;
      this.#delivering = this.#delivering.then(() => this.#deliver(frames, epoch));
    }
  }

  /** Waits for the frames that are due, and throws the first failure since the last call. */
  async flush(): Promise<void> {
    await this.#delivering;
    this.check();
  }

  check(): void {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }

  /** For when the clock is set back. */
  forget(): void {
    this.#epoch++;
    this.#onTheWay = [];
    this.latest = undefined;
    this.history = [];
  }

  /** Frames that are due still go out. */
  close(): void {
    this.#delivering = this.#delivering.then(() => {
      for (const { onEnd } of this.#subscribers) onEnd?.();
      this.#subscribers.clear();
    });
  }

  async #deliver(frames: Measured['frames'], epoch: number): Promise<void> {
    let isFirst = true;
    for (const [subscriber, rendering] of frames) {
      try {
        const frame = await rendering;
        if (epoch !== this.#epoch || !this.#subscribers.has(subscriber)) continue;
        if (isFirst) this.#remember(frame);
        isFirst = false;
        await subscriber.onFrame?.(frame);
      } catch (error) {
        // Nobody may ever wait for this frame, so the failure is also told at once.
        this.source.warn(`a frame was lost: ${messageOf(error)}`);
        this.#failure ??= { error };
        if (this.#subscribers.has(subscriber)) subscriber.onEnd?.(error);
      }
    }
  }

  #remember(frame: AnyFrame): void {
    const { history } = this.source.timing();
    this.latest = frame;
    this.history = history > 0 ? [...this.history, frame].slice(-history) : [];
  }
}

/** Sums up a data set from its records and labels, one sample at a time. */
import { percent } from '../../pictures/panels.js';
import type { SampleRecord } from '../store.js';
import { idOf } from '../../formats/common/files.js';
import { Histogram, LOGARITHMIC, SHARES, WHOLE } from './histogram.js';
import { labelledCameraOf, type Labels } from './labels.js';
import { faultsOf, outliersOf, type Kind, type Suspect } from './suspects.js';
import { thumbnailPath } from './thumbnail.js';

/** How many suspects of a kind are kept for the page. */
const MOST_KEPT = 200;
/** However alike the rest are, an unusual sample is this far from them: in levels of brightness, and as a share. */
const [LEAST_LEVELS, LEAST_HOLES] = [50, 0.25];

export class ClassSurvey {
  /** Objects that a sensor sees, objects in the scenes, and samples in which one is seen. */
  seen = 0;
  placed = 0;
  samples = 0;
  /** Of its pixels that could have depth, all and those without. */
  pixels = 0;
  holes = 0;
  readonly sizes = new Histogram(LOGARITHMIC);
  readonly visibility = new Histogram(SHARES);
}

export class SensorSurvey {
  isCamera = false;
  /** The square roots of visible areas in pixels, or a lidar's points on each object. */
  readonly sizes = new Histogram(LOGARITHMIC);
  readonly visibility = new Histogram(SHARES);
  readonly depths = new Histogram(LOGARITHMIC);
  /** By sample; NaN where it is not known. */
  readonly holes: Float32Array;
  readonly brightness: Float32Array;

  constructor(samples: number) {
    [this.holes, this.brightness] = [0, 1].map(() => new Float32Array(samples).fill(NaN));
  }
}

function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  const value = map.get(key) ?? create();
  map.set(key, value);
  return value;
}

export class Survey {
  readonly classes: Map<string, ClassSurvey>;
  readonly sensors = new Map<string, SensorSurvey>();
  readonly objectsSeen = new Histogram(WHOLE);
  /** Of each kind: how many samples, and the first of them. */
  readonly suspects = new Map<Kind, { samples: number; last: number; first: Suspect[] }>();
  readonly suspected = new Set<number>();
  /** The samples that have a thumbnail, and how many have no figures. Release 0.1.0 stored few of the one and none of the other. */
  readonly pictured: number[] = [];
  withoutFigures = 0;
  readonly #firstWithScene = new Map<string, number>();

  constructor(
    readonly samples: number,
    labels: readonly string[],
  ) {
    this.classes = new Map(labels.map((label) => [label, new ClassSurvey()]));
  }

  /** Gives what is wrong with the sample. */
  add(index: number, record: SampleRecord, labels: Labels): Suspect[] {
    const { seen, fill, figures, files } = record;
    const found = [...faultsOf(record, labels, this.classes.size > 0)];
    for (const { label } of labels.objects) this.#class(label).placed++;
    for (const label of seen) this.#class(label).seen++;
    for (const label of new Set(seen)) this.#class(label).samples++;
    this.objectsSeen.add(seen.length);
    this.#addObjects(record, labels);
    for (const [sensor, share] of fill) this.#sensor(sensor).holes[index] = 1 - share;
    for (const { sensor, brightness, depths } of figures ?? []) {
      const survey = this.#sensor(sensor);
      survey.brightness[index] = brightness?.mean ?? NaN;
      depths?.counts.forEach((count, at) => survey.depths.addToBin(depths.first + at, count));
    }
    if (!figures) this.withoutFigures++;
    if (files.some(({ path }) => path === thumbnailPath(index, 'jpg'))) this.pictured.push(index);

    const scene = files.find(({ path }) => path === `scenes/${idOf(index)}.json`)?.sha256;
    // In base 64 it is a new string, which keeps no record alive.
    const twin = scene
      ? entryOf(this.#firstWithScene, Buffer.from(scene, 'hex').toString('base64', 0, 9), () => index)
      : index;
    if (twin !== index) found.push({ kind: 'repeated', reason: `its scene is that of sample ${idOf(twin)}` });
    return found.map((finding) => this.#note({ index, ...finding }));
  }

  /** Once all are added: the samples that have no fault of their own, but are unlike the rest. */
  unusual(): Suspect[] {
    const found = [...this.sensors].flatMap(([sensor, { brightness, holes, isCamera }]) => {
      const [lit, holed] = [outliersOf(brightness, LEAST_LEVELS), outliersOf(holes, LEAST_HOLES)];
      // A single beam has all of its depth or none.
      const isSingle = !isCamera && holes.every((share) => !(share % 1));
      return [
        ...lit.indices.map((index) => ({
          index,
          sensor,
          reason: `${sensor}'s mean brightness is ${brightness[index].toFixed(0)}, and ${lit.median.toFixed(0)} is usual`,
        })),
        ...holed.indices
          .filter((index) => !isSingle && holes[index] > holed.median)
          .map((index) => ({
            index,
            sensor,
            reason: `${sensor} has ${percent(holes[index])} holes, and ${percent(holed.median)} is usual`,
          })),
      ];
    });
    return found
      .filter(({ index }) => !this.suspected.has(index))
      .sort((a, b) => a.index - b.index)
      .map(({ index, ...rest }) => this.#note({ index, kind: 'unusual', ...rest }));
  }

  #addObjects({ figures = [] }: SampleRecord, { objects, sensors }: Labels): void {
    const classes = new Map(objects.map(({ instanceId, label }) => [instanceId, this.#class(label)]));
    for (const [name, view] of Object.entries(sensors)) {
      const sensor = this.#sensor(name);
      sensor.isCamera = Object.keys(view.cameras).length > 0;
      for (const { instanceId, visiblePixels, visibleFraction } of view.objects) {
        for (const survey of [sensor, classes.get(instanceId)]) {
          if (visiblePixels > 0) survey?.sizes.add(Math.sqrt(visiblePixels));
          survey?.visibility.add(visibleFraction);
        }
      }
      for (const [id, count, holes] of figures.find((one) => one.sensor === name)?.objects ?? []) {
        const survey = classes.get(id);
        if (!labelledCameraOf(view)) sensor.sizes.add(count);
        if (!survey || holes === null) continue;
        survey.pixels += count;
        survey.holes += holes;
      }
    }
  }

  #note(suspect: Suspect): Suspect {
    const tally = entryOf(this.suspects, suspect.kind, () => ({ samples: 0, last: -1, first: [] }));
    if (tally.last !== suspect.index) tally.samples++;
    if (tally.samples <= MOST_KEPT) tally.first.push(suspect);
    tally.last = suspect.index;
    this.suspected.add(suspect.index);
    return suspect;
  }

  #class(label: string): ClassSurvey {
    return entryOf(this.classes, label, () => new ClassSurvey());
  }

  #sensor(name: string): SensorSurvey {
    return entryOf(this.sensors, name, () => new SensorSurvey(this.samples));
  }
}

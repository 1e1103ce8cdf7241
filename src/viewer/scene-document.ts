import { isDeepStrictEqual } from 'node:util';
import { isMap, parseDocument, stringify } from 'yaml';
import type { Locate } from '../core/validate.js';
import { parseYaml } from '../formats/common/document.js';
import { extensionOf, readText } from '../formats/common/files.js';
import { isModelFile } from '../formats/model-files.js';
import { sceneFrom } from '../formats/scene/scene-file.js';
import type { SceneSpec } from '../sim/scene-schema.js';

export type List = 'actors' | 'sensors';
type Entry = Record<string, unknown>;
type Contents = Partial<Record<List, Entry[]>>;

/** A new value for one key of an actor or a sensor. Undefined removes the key. */
type Edit = readonly [list: List, name: string, key: string, value: unknown];

const entryIn = (contents: Contents, list: List, name: string): Entry | undefined =>
  contents[list]?.find((entry) => entry.name === name);

/** A scene file, or the scene around a bare model, with edits laid over it. Immutable, so an edit that turns out wrong is simply dropped. */
export class SceneDocument {
  static async read(file: string, warn: (message: string) => void = () => undefined): Promise<SceneDocument> {
    if (isModelFile(file)) {
      const scene = await (await import('../formats/scene/model-scene.js')).modelScene(file, warn);
      return new SceneDocument(file, stringify(scene), scene as Contents, () => file, []);
    }
    const text = await readText(file);
    const { value, locate } = parseYaml(text, file);
    sceneFrom(value, file, locate);
    return new SceneDocument(file, text, value as Contents, locate, []);
  }

  readonly #edited: Contents;

  private constructor(
    readonly file: string,
    readonly text: string,
    private readonly original: Contents,
    private readonly locate: Locate,
    readonly edits: readonly Edit[],
  ) {
    this.#edited = { ...original };
    for (const [list, name, key, value] of edits) {
      const changed = (entry: Entry): Entry =>
        Object.fromEntries(Object.entries({ ...entry, [key]: value }).filter(([, kept]) => kept !== undefined));
      this.#edited[list] = this.#edited[list]?.map((entry) => (entry.name === name ? changed(entry) : entry));
    }
  }

  /** Throws if an edit has made it wrong. */
  scene(): SceneSpec {
    return sceneFrom(this.#edited, this.file, this.edits.length > 0 ? () => '' : this.locate);
  }

  entry(list: List, name: string): Entry | undefined {
    return entryIn(this.#edited, list, name);
  }

  with(list: List, name: string, changes: Entry): SceneDocument {
    const kept = this.edits.filter((edit) => edit[0] !== list || edit[1] !== name || !(edit[2] in changes));
    const added = Object.entries(changes)
      .filter(([key, value]) => !isDeepStrictEqual(value, entryIn(this.original, list, name)?.[key]))
      .map(([key, value]): Edit => [list, name, key, value]);
    return this.#withEdits([...kept, ...added]);
  }

  /** With the edits of an earlier reading of the file, but for keys that have changed in the file since. */
  carrying(earlier: SceneDocument): SceneDocument {
    const stillHolds = ([list, name, key]: Edit): boolean => {
      const [now, before] = [entryIn(this.original, list, name), entryIn(earlier.original, list, name)];
      return now !== undefined && now.type === before?.type && isDeepStrictEqual(now[key], before?.[key]);
    };
    return this.#withEdits(earlier.edits.filter(stillHolds));
  }

  /** In the format that `target`'s name asks for. Comments are kept, unless an edit cuts through an alias. */
  textFor(target: string): string {
    if (extensionOf(target) === '.json') return `${JSON.stringify(this.#edited, undefined, 2)}\n`;
    const plain = stringify(this.#edited, { aliasDuplicateObjects: false });
    try {
      const text = this.#patched();
      return isDeepStrictEqual(parseYaml(text, target).value, this.#edited) ? text : plain;
    } catch {
      return plain;
    }
  }

  #patched(): string {
    const document = parseDocument(this.text, { merge: true });
    for (const [list, name, key, value] of this.edits) {
      const node = document.getIn([list, this.original[list]?.findIndex((entry) => entry.name === name)]);
      if (!isMap(node)) continue;
      if (value === undefined) node.delete(key);
      else node.set(key, document.createNode(value, { flow: true }));
    }
    // The library pads lists as it does mappings, and scenes are written without that.
    return document.toString({ lineWidth: 0 }).replace(/\[ (?=[-\d[])|(?<=[\d\]]) \]/g, (bracket) => bracket.trim());
  }

  #withEdits(edits: readonly Edit[]): SceneDocument {
    return new SceneDocument(this.file, this.text, this.original, this.locate, edits);
  }
}

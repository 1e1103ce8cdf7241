import type { Entity } from '../scene/entity.js';

const BITS = 32;

/** Gives each list of names to ignore a bit, which an entity has unless the list names it. Bit 0 sees everything. */
export class Layers {
  /** Rises when any entity's bits may have changed. */
  version = 0;
  #lists: { key: string; names: ReadonlySet<string> }[] = [];

  /** The bit of a view that ignores these actors, robots, links or layers. Ask before preparing an environment. */
  ignoring(names: readonly string[] = []): number {
    if (names.length === 0) return 1;
    const key = JSON.stringify(names);
    const index = this.#lists.findIndex((list) => list.key === key);
    if (index >= 0) return 2 << index;
    // Work that is queued has its own copy of the bits, so when they run out they can all be dealt again.
    if (this.#lists.length === BITS - 1) this.#lists = [];
    this.version++;
    return 1 << this.#lists.push({ key, names: new Set(names) });
  }

  of({ name, layer, owner }: Entity): number {
    return this.#lists.reduce((bits, { names }, index) => {
      const isIgnored = names.has(name) || names.has(layer ?? name) || names.has(owner?.name ?? name);
      return isIgnored ? bits : bits | (2 << index);
    }, 1);
  }
}

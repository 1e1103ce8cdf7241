import { Tensor, type ArrayOfDType, type DType, type TensorData } from '../../core/tensor.js';

/** Arrays for one capture's work on the host. The next capture gets them again, so a steady loop makes none. */
export class ArrayPool {
  static readonly #kept = new WeakMap<object, TensorData[]>();
  readonly #spare: TensorData[];
  readonly #inUse: TensorData[] = [];

  /** Captures that overlap share nothing: the later finds the owner's arrays taken. */
  constructor(private readonly owner: object) {
    this.#spare = ArrayPool.#kept.get(owner) ?? [];
    ArrayPool.#kept.delete(owner);
  }

  zeros<D extends DType>(dtype: D, length: number): ArrayOfDType[D] {
    const { constructor } = Tensor.zeros(dtype, [0]).data;
    const at = this.#spare.findIndex((array) => array.constructor === constructor && array.length === length);
    const array = at < 0 ? Tensor.zeros(dtype, [length]).data : this.#spare.splice(at, 1)[0].fill(0);
    this.#inUse.push(array);
    return array as ArrayOfDType[D];
  }

  /** Nothing may read the arrays after this. */
  recycle(): void {
    ArrayPool.#kept.set(this.owner, this.#inUse);
  }
}

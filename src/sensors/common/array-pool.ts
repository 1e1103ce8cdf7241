import { Tensor, type ArrayOfDType, type DType, type TensorData } from '../../core/tensor.js';

/** Arrays for one capture's work on the host. The next capture gets them again, so a steady loop makes none. */
export class Loan {
  static readonly #returned = new WeakMap<object, TensorData[]>();
  readonly #spare: TensorData[];
  readonly #lent: TensorData[] = [];

  /** Captures that overlap share nothing: the later finds the borrower's arrays taken. */
  constructor(private readonly borrower: object) {
    this.#spare = Loan.#returned.get(borrower) ?? [];
    Loan.#returned.delete(borrower);
  }

  zeros<D extends DType>(dtype: D, length: number): ArrayOfDType[D] {
    const { constructor } = Tensor.zeros(dtype, [0]).data;
    const at = this.#spare.findIndex((array) => array.constructor === constructor && array.length === length);
    const array = at < 0 ? Tensor.zeros(dtype, [length]).data : this.#spare.splice(at, 1)[0].fill(0);
    this.#lent.push(array);
    return array as ArrayOfDType[D];
  }

  /** Nothing may read the arrays after this. */
  end(): void {
    Loan.#returned.set(this.borrower, this.#lent);
  }
}

/** Bytes that are expected again, held as numbers so that they can be compared up to eight at a time. */
export class Lead<Meaning> {
  readonly length: number;
  // The first and last piece may overlap, so that no byte after the lead is compared.
  private readonly first: number;
  private readonly last: number;
  private readonly middle: Float64Array;

  /** Needs at least four bytes. Eight that happen to spell NaN never match, which only costs time. */
  constructor(
    readonly meaning: Meaning,
    view: DataView,
    start: number,
    end: number,
  ) {
    this.length = end - start;
    this.first = this.length < 8 ? view.getInt32(start, true) : view.getFloat64(start, true);
    this.last = this.length < 8 ? view.getInt32(end - 4, true) : view.getFloat64(end - 8, true);
    const pieces = Math.max(0, Math.ceil(this.length / 8) - 2);
    this.middle = Float64Array.from({ length: pieces }, (_, i) => view.getFloat64(start + 8 + 8 * i, true));
  }

  isAt(view: DataView, at: number): boolean {
    const { length } = this;
    if (length < 8) return view.getInt32(at, true) === this.first && view.getInt32(at + length - 4, true) === this.last;
    if (view.getFloat64(at, true) !== this.first || view.getFloat64(at + length - 8, true) !== this.last) return false;
    for (let i = 0; 8 * i + 16 < length; i++)
      if (view.getFloat64(at + 8 + 8 * i, true) !== this.middle[i]) return false;
    return true;
  }
}

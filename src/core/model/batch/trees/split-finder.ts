import { type BinnedColumn, MISSING_BIN } from './bins.js';
import type { Node, Sample } from './histograms.js';
import { HISTOGRAM_SIZE, LARGE_NODE_ROWS } from './histograms.js';
import { AT_MOST, AT_MOST_OR_MISSING, EQUALS, IS_MISSING, LEAF } from './tree.js';

export interface Split {
  gain: number;
  test: number;
  column: number;
  bin: number;
}

/**
 * Finds the split that most reduces the weighted squared error. With labels as targets that is the Gini criterion, and
 * with gradients and curvatures it is the gain of second-order boosting.
 */
export class SplitFinder {
  /** It is all zeros between columns. */
  private readonly histogram = new Float64Array(HISTOGRAM_SIZE);
  /** One bit for each bin in use. Most nodes of a deep tree use few, and skipping the rest keeps forests quick. */
  private readonly used = new Int32Array((MISSING_BIN + 1) / 32);

  constructor(
    private readonly columns: BinnedColumn[],
    private readonly sample: Sample,
    private readonly minLeafRows: number,
    private readonly l2: number,
  ) {}

  /**
   * Tries the first `wanted` candidates, and more only while none of them can split the node. `sums` are the node's
   * `Histograms`, if they are known.
   */
  find(node: Node, candidates: number[], wanted: number, sums?: Float64Array): Split | null {
    const unsplit = node.target ** 2 / (node.weight + this.l2);
    const best: Split = { gain: unsplit * (1 + 1e-12) + 1e-12, test: LEAF, column: 0, bin: 0 };
    for (let i = 0; i < candidates.length && (i < wanted || best.test === LEAF); i++) {
      if (sums) this.copy(sums, candidates[i]);
      else this.fill(node, this.columns[candidates[i]].bins);
      this.scan(node, candidates[i], best);
    }
    best.gain -= unsplit;
    return best.test === LEAF ? null : best;
  }

  private copy(sums: Float64Array, column: number): void {
    this.histogram.set(sums.subarray(column * HISTOGRAM_SIZE, (column + 1) * HISTOGRAM_SIZE));
    this.used.fill(-1);
  }

  private fill({ start, end }: Node, bins: Uint8Array): void {
    const { histogram, used } = this;
    const { rows, targets, weights } = this.sample;
    const small = end - start < LARGE_NODE_ROWS;
    used.fill(small ? 0 : -1);
    for (let i = start; i < end; i++) {
      const bin = bins[rows[i]];
      histogram[3 * bin] += targets[i];
      histogram[3 * bin + 1] += weights[i];
      histogram[3 * bin + 2]++;
      if (small) used[bin >> 5] |= 1 << bin;
    }
  }

  /** How good it is to send rows with these sums left; 0 if a side would be too small. */
  private quality(node: Node, target: number, weight: number, count: number): number {
    if (count < this.minLeafRows || node.end - node.start - count < this.minLeafRows) return 0;
    const rest = node.target - target;
    return (target * target) / (weight + this.l2) + (rest * rest) / (node.weight - weight + this.l2);
  }

  private scan(node: Node, column: number, best: Split): void {
    const { histogram, used } = this;
    const categorical = this.columns[column].edges === null;
    const missingTarget = histogram[3 * MISSING_BIN];
    const missingWeight = histogram[3 * MISSING_BIN + 1];
    const missingCount = histogram[3 * MISSING_BIN + 2];
    histogram.fill(0, 3 * MISSING_BIN);
    keepBetter(best, this.quality(node, missingTarget, missingWeight, missingCount), IS_MISSING, column, 0);
    let target = 0;
    let weight = 0;
    let count = 0;
    let previous = 0;
    for (let word = 0; word < used.length; word++) {
      for (let bits = used[word]; bits !== 0; bits &= bits - 1) {
        const bin = 32 * word + 31 - Math.clz32(bits & -bits);
        const at = 3 * bin;
        if (histogram[at + 2] === 0) continue;
        if (categorical) {
          keepBetter(
            best,
            this.quality(node, histogram[at], histogram[at + 1], histogram[at + 2]),
            EQUALS,
            column,
            bin,
          );
        } else if (count > 0) {
          // Cut in the middle of the empty bins. If no row here lacks the value, one that does joins the larger side.
          const cut = (previous + bin - 1) >> 1;
          const test = missingCount === 0 && 2 * weight > node.weight ? AT_MOST_OR_MISSING : AT_MOST;
          keepBetter(best, this.quality(node, target, weight, count), test, column, cut);
          if (missingCount > 0) {
            const quality = this.quality(node, target + missingTarget, weight + missingWeight, count + missingCount);
            keepBetter(best, quality, AT_MOST_OR_MISSING, column, cut);
          }
        }
        target += histogram[at];
        weight += histogram[at + 1];
        count += histogram[at + 2];
        previous = bin;
        histogram[at] = histogram[at + 1] = histogram[at + 2] = 0;
      }
    }
  }
}

function keepBetter(best: Split, quality: number, test: number, column: number, bin: number): void {
  if (!(quality > best.gain)) return;
  best.gain = quality;
  best.test = test;
  best.column = column;
  best.bin = bin;
}

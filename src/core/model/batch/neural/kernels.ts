/**
 * The loops in which a network spends its time. They take four units at once, so that an input is read once for all
 * of them. A layer's weights begin at `start`: for each unit, one for each input and then the bias.
 */

/** totals = weights × inputs + biases */
export function weigh(weights: Float64Array, start: number, inputs: Float64Array, totals: Float64Array): void {
  const width = inputs.length;
  const stride = width + 1;
  let unit = 0;
  let at = start;
  for (; unit + 4 <= totals.length; unit += 4, at += 4 * stride) {
    const second = at + stride;
    const third = second + stride;
    const fourth = third + stride;
    let a = weights[at + width];
    let b = weights[second + width];
    let c = weights[third + width];
    let d = weights[fourth + width];
    for (let i = 0; i < width; i++) {
      const input = inputs[i];
      a += weights[at + i] * input;
      b += weights[second + i] * input;
      c += weights[third + i] * input;
      d += weights[fourth + i] * input;
    }
    totals[unit] = a;
    totals[unit + 1] = b;
    totals[unit + 2] = c;
    totals[unit + 3] = d;
  }
  for (; unit < totals.length; unit++, at += stride) {
    let total = weights[at + width];
    for (let i = 0; i < width; i++) total += weights[at + i] * inputs[i];
    totals[unit] = total;
  }
}

/** gradient += errors × inputs, for the weights and the biases. */
export function addGradient(gradient: Float64Array, start: number, inputs: Float64Array, errors: Float64Array): void {
  const width = inputs.length;
  const stride = width + 1;
  let unit = 0;
  let at = start;
  for (; unit + 4 <= errors.length; unit += 4, at += 4 * stride) {
    const second = at + stride;
    const third = second + stride;
    const fourth = third + stride;
    const a = errors[unit];
    const b = errors[unit + 1];
    const c = errors[unit + 2];
    const d = errors[unit + 3];
    for (let i = 0; i <= width; i++) {
      const input = i < width ? inputs[i] : 1;
      gradient[at + i] += a * input;
      gradient[second + i] += b * input;
      gradient[third + i] += c * input;
      gradient[fourth + i] += d * input;
    }
  }
  for (; unit < errors.length; unit++, at += stride) {
    for (let i = 0; i < width; i++) gradient[at + i] += errors[unit] * inputs[i];
    gradient[at + width] += errors[unit];
  }
}

import { addGradient, weigh } from './kernels.js';
/** The sizes of a network with two hidden layers. All its parameters lie in one array, in the order of `Layout`. */
export interface Shape {
  /** Numeric inputs. The embeddings follow them. */
  numbers: number;
  /** How many categories each categorical column has. */
  categories: number[];
  hidden: [number, number];
}

/** A layer's parameters are one stretch for each unit: a weight for each input, then the bias. */
export interface Layer {
  start: number;
  inputs: number;
  units: number;
}

export interface Embedding {
  start: number;
  width: number;
  /** Where its values go among the first layer's inputs. */
  input: number;
}

export interface Layout {
  embeddings: Embedding[];
  layers: Layer[];
  size: number;
}

export function layoutOf({ numbers, categories, hidden }: Shape): Layout {
  let size = 0;
  let inputs = numbers;
  const embeddings = categories.map((count) => {
    const embedding = { start: size, width: Math.min(4, Math.ceil(Math.sqrt(count) / 1.5)), input: inputs };
    size += count * embedding.width;
    inputs += embedding.width;
    return embedding;
  });
  const layers = [...hidden, 1].map((units) => {
    const layer = { start: size, inputs, units };
    size += units * (inputs + 1);
    inputs = units;
    return layer;
  });
  return { embeddings, layers, size };
}

/** Scores one row at a time, and keeps what backpropagation needs. */
export class Network {
  /** The inputs of each layer, then the output. The caller writes the numeric inputs into the first. */
  readonly values: Float64Array[];
  /** The activation's slope at each hidden unit, indexed like `values`. */
  private readonly slopes: Float64Array[];
  private readonly errors: Float64Array[];

  constructor(
    readonly layout: Layout,
    readonly parameters: Float64Array,
  ) {
    const buffers = (): Float64Array[] =>
      [...layout.layers.map(({ inputs }) => inputs), 1].map((size) => new Float64Array(size));
    this.values = buffers();
    this.slopes = buffers();
    this.errors = buffers();
  }

  /** The log-odds. A category of NaN, missing or unseen, embeds as zeros. */
  forward(categories: ArrayLike<number>): number {
    const { parameters, values, layout } = this;
    layout.embeddings.forEach(({ start, width, input }, column) => {
      const category = categories[column];
      for (let i = 0; i < width; i++)
        values[0][input + i] = category >= 0 ? parameters[start + category * width + i] : 0;
    });
    for (let depth = 0; depth < layout.layers.length; depth++) {
      const { start, units } = layout.layers[depth];
      const above = values[depth + 1];
      const slopes = this.slopes[depth + 1];
      const isOutput = depth === layout.layers.length - 1;
      weigh(parameters, start, values[depth], above);
      for (let unit = 0; unit < units; unit++) {
        const total = above[unit];
        // A rectifier with a rounded corner: smooth like softplus, without the cost of `exp`.
        const root = Math.sqrt(total * total + 0.25);
        above[unit] = isOutput ? total : (total + root - 0.5) / 2;
        slopes[unit] = (1 + total / root) / 2;
      }
    }
    return values[layout.layers.length][0];
  }

  /** Adds to `gradient` the last row's share, given the slope of its loss at the output. */
  backward(outputError: number, categories: ArrayLike<number>, gradient: Float64Array): void {
    const { parameters, errors, layout } = this;
    errors[layout.layers.length][0] = outputError;
    for (let depth = layout.layers.length - 1; depth >= 0; depth--) {
      const { start, inputs, units } = layout.layers[depth];
      const above = errors[depth + 1];
      const below = errors[depth];
      const slopes = this.slopes[depth];
      addGradient(gradient, start, this.values[depth], above);
      // Numeric inputs are not learned, so no error need reach them.
      const firstLearned = depth > 0 ? 0 : (layout.embeddings[0]?.input ?? inputs);
      for (let input = firstLearned; input < inputs; input++) {
        let error = 0;
        for (let unit = 0, at = start + input; unit < units; unit++, at += inputs + 1)
          error += above[unit] * parameters[at];
        below[input] = depth > 0 ? error * slopes[input] : error;
      }
    }
    layout.embeddings.forEach(({ start, width, input }, column) => {
      const category = categories[column];
      if (category >= 0) for (let i = 0; i < width; i++) gradient[start + category * width + i] += errors[0][input + i];
    });
  }
}

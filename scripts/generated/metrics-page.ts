import { Registry } from 'prom-client';
import type { Engine } from '../../src/engine/engine.js';
import type { PipelineLink } from '../../src/engine/queries/pipeline-status.js';
import { Metrics } from '../../src/web/metrics/metrics.js';
import { code, codeList, GENERATED_NOTICE, groupBy, termList } from './markdown.js';

interface Described {
  name: string;
  help: string;
  labels: string[];
  isShared: boolean;
}

const NODE_METRIC = /^(process|nodejs)_/;
const KIND = /\. (Shared:.*|Per worker\.)$/;
/** More metrics than this with the same labels are one family, such as the figures of quality, and share an entry. */
const MOST_LISTED_APART = 4;

function registered(): Described[] {
  const registry = new Registry();
  // Only a scrape uses the engine and the pipeline's status.
  new Metrics(registry, {} as Engine, { onTiming() {} } as unknown as PipelineLink);
  return (registry.getMetricsAsArray() as unknown as { name: string; help: string; labelNames: string[] }[])
    .map(({ name, help, labelNames }) => ({
      name: name.replace('churnstream_', ''),
      help: help.replace(KIND, ''),
      labels: labelNames,
      isShared: help.includes('Shared:'),
    }))
    .filter(({ name }) => !NODE_METRIC.test(name));
}

function listOf(metrics: Described[]): string {
  const families = groupBy(metrics, ({ labels }) => labels.join()).flatMap(([labels, members]) =>
    labels && members.length > MOST_LISTED_APART ? [members] : [],
  );
  const apart = metrics
    .filter((metric) => !families.flat().includes(metric))
    .map(({ name, labels, help }): [string, string] => [code(labels.length ? `${name}{${labels}}` : name), help]);
  const together = families.map((family): [string, string] => [
    `Labelled with ${codeList(family[0].labels)}`,
    codeList(family.map(({ name }) => name)),
  ]);
  return termList([...apart, ...together]);
}

export function metricsPage(): string {
  const metrics = registered();
  return `${GENERATED_NOTICE}
# Metrics

Each worker serves these to Prometheus at \`/metrics\`, beside Node's own. Every name starts with \`churnstream_\`. A
figure that is not known yet has no series.

## Shared by all workers

Every worker reports the same values, so **take the \`max\` over workers, never the \`sum\`**.

${listOf(metrics.filter(({ isShared }) => isShared))}

## Per worker

${listOf(metrics.filter(({ isShared }) => !isShared))}
`;
}

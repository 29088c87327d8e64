import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cachedFolder } from '../../scripts/services/cache.js';
import { KAFKA_4 } from '../../scripts/services/index.js';
import { note } from '../../src/app/cli/output.js';
import { hashText } from '../../src/support/hash.js';
import { CACHE } from '../support/log.js';
import { Program } from '../support/program.js';
import type { Topic } from '../support/topic.js';

const SOURCE = fileURLToPath(new URL('./peers/streams', import.meta.url));
const GOALS = [
  'org.apache.maven.plugins:maven-compiler-plugin:3.13.0:compile',
  'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies',
];
/** The parallel collector has the best throughput. */
const JVM = ['-Xms2g', '-Xmx2g', '-XX:+UseParallelGC', '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn'];

function build(): Promise<string> {
  const sources = readdirSync(SOURCE).map((file) => readFileSync(join(SOURCE, file), 'utf8'));
  return cachedFolder(`streams-peer-${hashText(KAFKA_4 + sources.join()).toString(16)}`, async (folder) => {
    note('Building the Kafka Streams peer with Maven, once.');
    const properties = [`-Dmaven.repo.local=${CACHE}/maven`, `-Dkafka.version=${KAFKA_4}`, `-Dbuild.folder=${folder}`];
    await new Program(['mvn', '--batch-mode', '--quiet', '--file', SOURCE, ...properties, ...GOALS]).finish();
  });
}

/** One JVM, which stays up between runs so that its compiled code does too. */
export async function startStreams(brokers: string[], scratch: string) {
  const folder = await build();
  const classPath = `${folder}/classes:${folder}/dependency/*`;
  const java = ['java', ...JVM, `-Djava.io.tmpdir=${scratch}`, '-cp', classPath];
  const peer = new Program([...java, 'StreamsPeer', brokers.join(), scratch]);
  return {
    async read({ name, ends }: Topic, asOf: number) {
      peer.stdin.write(`${[name, asOf, ...ends].join(' ')}\n`);
      const timing: { seconds: number; cpuSeconds: number } = JSON.parse(await peer.nextLine());
      return { ...timing, table: readFileSync(join(scratch, 'table.csv'), 'utf8') };
    },
    stop: () => peer.stop(),
  };
}

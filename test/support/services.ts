import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { has } from './needs.js';

const url = process.env.TEST_SERVICES_URL as string;

const POST = `require('node:http')
  .request(process.argv[1], { method: 'POST', agent: false }, (reply) => reply.pipe(process.stdout))
  .end(process.argv[2])`;

function unwrap(reply: string) {
  const { value, error } = JSON.parse(reply);
  if (error) throw new Error(error);
  return value;
}

const known = new Map<string, unknown>();

/** Blocks on a child process, so that an address can be used anywhere, even while suites are being declared. */
function ask<Answer>(question: string): Answer {
  if (!known.has(question)) {
    const args = ['--input-type=commonjs', '--eval', POST, url, JSON.stringify([question])];
    known.set(question, unwrap(execFileSync(process.execPath, args, { encoding: 'utf8' })));
  }
  return known.get(question) as Answer;
}

const [kafkaProblem, redisProblem] = ask<(string | null)[]>('problems');

/** For `describe.skipIf(!hasKafka)`. */
export const hasKafka = has('Kafka', kafkaProblem);
export const hasRedis = has('Redis', redisProblem);

/** The run's shared Kafka 4, which the first call starts. A test that stops or reconfigures a server starts its own. */
export const kafkaBrokers = () => ask<string[]>('brokers');

/** The run's shared Redis, which the first call starts. Keep to a `uniquePrefix()`, and never flush it. */
export const redisUrl = () => ask<string>('redisUrl');

/** Runs one of Kafka's Java tools against the shared broker, and returns what it printed. */
export async function runKafkaTool(className: string, args: string[], input = ''): Promise<string> {
  const body = JSON.stringify(['tool', className, ['--bootstrap-server', kafkaBrokers().join(), ...args], input]);
  return unwrap(await (await fetch(url, { method: 'POST', body, headers: { connection: 'close' } })).text());
}

/** A name that no other test uses, for a topic or a consumer group. */
export const uniqueTopic = (label = 'topic') => `${label}-${randomBytes(6).toString('hex')}`;

export const uniquePrefix = () => uniqueTopic('test');

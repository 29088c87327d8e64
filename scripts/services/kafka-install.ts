import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { note } from '../../src/app/cli/output.js';
import { ChurnstreamError, messageOf } from '../../src/support/errors.js';
import { hashText } from '../../src/support/hash.js';
import { cachedFolder, withScratchHost } from './cache.js';
import { containerHost, dockerAnswers } from './container-host.js';
import { type Host, runOn } from './host.js';
import { localHost } from './local-host.js';

export const KAFKA_4 = '4.2.0';
export const KAFKA_3 = '3.9.1';

const OLDEST_JAVA = 17;
const POM = readFileSync(new URL('./kafka-pom.xml', import.meta.url), 'utf8');
const COPY_JARS = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

export interface KafkaInstall {
  java: string;
  classPath: string;
  openHost(ports: number[]): Promise<Host>;
}

async function findJava(): Promise<string> {
  const { JAVA_HOME } = process.env;
  for (const java of JAVA_HOME ? [join(JAVA_HOME, 'bin', 'java'), 'java'] : ['java']) {
    const { stderr } = await withScratchHost((host) => host.spawn([java, '-version']).finished);
    if (Number(/version "(\d+)/.exec(stderr)?.[1]) >= OLDEST_JAVA) return java;
  }
  throw new Error(`Java ${OLDEST_JAVA} or later was not found`);
}

function downloadJars(version: string, folder: string): Promise<void> {
  note(`Fetching Kafka ${version} with Maven, once.`);
  return withScratchHost(async (host) => {
    await host.write('pom.xml', POM);
    // A repository of its own leaves ~/.m2 alone and cannot collide with another download.
    const properties = ['-Dmaven.repo.local=repository', `-Dkafka.version=${version}`, `-DoutputDirectory=${folder}`];
    // Maven is done before the optimising compiler would pay for itself.
    const quickStart = `MAVEN_OPTS=-XX:TieredStopAtLevel=1 ${process.env.MAVEN_OPTS ?? ''}`;
    await runOn(host, 'mvn', ['env', quickStart, 'mvn', '--batch-mode', '--quiet', ...properties, COPY_JARS]);
  });
}

export async function installKafka(version = KAFKA_4): Promise<KafkaInstall> {
  if (await dockerAnswers()) {
    const openHost = (ports: number[]): Promise<Host> => containerHost(`apache/kafka:${version}`, ports);
    return { java: 'java', classPath: '/opt/kafka/libs/*', openHost };
  }
  try {
    const java = await findJava();
    const name = `kafka-${version}-${hashText(POM).toString(16)}`;
    const jars = await cachedFolder(name, (folder) => downloadJars(version, folder));
    return { java, classPath: join(jars, '*'), openHost: async () => localHost() };
  } catch (error) {
    const remedy = `Start Docker, or install Java ${OLDEST_JAVA}+ and Maven (Debian: default-jre-headless maven).`;
    throw new ChurnstreamError('unavailable', `There is no way to run Kafka. ${remedy} Cause: ${messageOf(error)}`);
  }
}

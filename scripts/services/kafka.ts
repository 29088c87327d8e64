import { randomBytes } from 'node:crypto';
import { type Certificate, testCertificate } from './certificate.js';
import { type Host, owning, runOn, type Server, type Stoppable, startServer } from './host.js';
import { brokerAnswers } from './kafka-admin.js';
import {
  brokerProperties,
  KAFKA_LOGIN,
  type ListenerPorts,
  LOGGING,
  type Properties,
  propertiesText,
  SCRAM_MECHANISMS,
  securityProperties,
} from './kafka-config.js';
import { installKafka } from './kafka-install.js';
import { claimPort, freePorts } from './ports.js';

export interface KafkaOptions {
  /** `KAFKA_4` (the default), `KAFKA_3`, or another release's full number. */
  version?: string;
  port?: number;
  /** Adds listeners with TLS, SASL and both. */
  secure?: boolean;
  /** An optimising JVM with a large heap, for benchmarks. The default starts sooner and uses less CPU in a short run. */
  fullSpeed?: boolean;
  /** Further broker settings. */
  properties?: Properties;
}

/**
 * The login works with PLAIN, SCRAM-SHA-256 and SCRAM-SHA-512, and OAUTHBEARER takes unsigned JWTs. A client certificate
 * is checked if one is offered.
 */
export interface KafkaSecurity extends Certificate {
  tlsBrokers: string[];
  saslBrokers: string[];
  saslTlsBrokers: string[];
  username: string;
  password: string;
}

export interface KafkaService extends Server, Stoppable {
  /** The plain listener, which every broker has. */
  brokers: string[];
  security?: KafkaSecurity;
  /** Runs a tool class, such as those in `KAFKA_TOOLS`, with `input` as its standard input. Returns what it printed. */
  runTool(className: string, args: string[], input?: string): Promise<string>;
}

export const KAFKA_TOOLS = {
  consumerGroups: 'org.apache.kafka.tools.consumer.group.ConsumerGroupCommand',
  /** In Kafka 3 it is `kafka.tools.ConsoleProducer`. */
  consoleProducer: 'org.apache.kafka.tools.ConsoleProducer',
};

const QUICK_JVM = ['-Xms128m', '-Xmx512m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC'];
const FULL_SPEED_JVM = ['-Xms1g', '-Xmx2g', '-XX:+UseG1GC', '-XX:MaxGCPauseMillis=20'];

const brokersAt = (port: number): string[] => [`127.0.0.1:${port}`];

async function installCertificate(host: Host, ports: ListenerPorts): Promise<KafkaSecurity> {
  const certificate = await testCertificate();
  await host.write('keystore.pem', certificate.key + certificate.cert);
  await host.write('truststore.pem', certificate.cert);
  return {
    ...certificate,
    ...KAFKA_LOGIN,
    tlsBrokers: brokersAt(ports.SSL),
    saslBrokers: brokersAt(ports.SASL_PLAINTEXT),
    saslTlsBrokers: brokersAt(ports.SASL_SSL),
  };
}

function formatArguments(secure: boolean): string[] {
  const login = `[name=${KAFKA_LOGIN.username},password=${KAFKA_LOGIN.password}]`;
  const logins = secure ? SCRAM_MECHANISMS.flatMap((mechanism) => ['--add-scram', `${mechanism}=${login}`]) : [];
  return ['format', '--config=server.properties', `--cluster-id=${randomBytes(16).toString('base64url')}`, ...logins];
}

/** An empty one-node cluster. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaService> {
  const { secure = false, fullSpeed = false } = options;
  const PLAINTEXT = await claimPort('Kafka', options.port);
  const { java, classPath, openHost } = await installKafka(options.version);
  const [controllerPort, SSL, SASL_PLAINTEXT, SASL_SSL] = await freePorts(4);
  const ports: ListenerPorts = secure ? { PLAINTEXT, SSL, SASL_PLAINTEXT, SASL_SSL } : { PLAINTEXT };
  const host = await openHost(Object.values(ports));

  // The last two flags keep a killed JVM from leaving files outside its folder.
  const jvmFlags = ['-Dlog4j.configuration=file:logging.properties', '-Djava.io.tmpdir=.', '-XX:-UsePerfData'];
  const jvm = (tuning: string[]): string[] => [java, ...tuning, ...jvmFlags, '-cp', classPath];
  const runTool: KafkaService['runTool'] = (className, args, input) =>
    runOn(host, className, [...jvm(QUICK_JVM), className, ...args], input);

  return owning(host, async () => {
    const security = secure ? await installCertificate(host, ports) : undefined;
    const properties = {
      ...brokerProperties(host.bindAddress, ports, controllerPort),
      ...(secure && securityProperties()),
      ...options.properties,
    };
    await host.write('server.properties', propertiesText(properties));
    await host.write('logging.properties', propertiesText(LOGGING));
    await runTool('kafka.tools.StorageTool', formatArguments(secure));

    const brokers = brokersAt(PLAINTEXT);
    const command = [...jvm(fullSpeed ? FULL_SPEED_JVM : QUICK_JVM), 'kafka.Kafka', 'server.properties'];
    const server = await startServer(host, 'Kafka', command, () => brokerAnswers(brokers));
    return Object.assign(server, { brokers, security, runTool });
  });
}

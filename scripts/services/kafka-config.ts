export type Properties = Record<string, string | number | boolean>;

/** Listeners are named after their protocols. */
export type ListenerPorts = Record<string, number>;

export const KAFKA_LOGIN = { username: 'churnstream', password: 'test-password' };
export const SCRAM_MECHANISMS = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];

export const propertiesText = (properties: Properties): string =>
  Object.entries(properties)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');

export const LOGGING: Properties = {
  'log4j.rootLogger': 'WARN, stderr',
  'log4j.appender.stderr': 'org.apache.log4j.ConsoleAppender',
  'log4j.appender.stderr.Target': 'System.err',
  'log4j.appender.stderr.layout': 'org.apache.log4j.SimpleLayout',
};

/** One node that is both broker and controller. */
export function brokerProperties(bindAddress: string, ports: ListenerPorts, controllerPort: number): Properties {
  const listeners = (address: string): string[] =>
    Object.entries(ports).map(([name, port]) => `${name}://${address}:${port}`);
  return {
    'node.id': 1,
    'process.roles': 'broker,controller',
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': `1@127.0.0.1:${controllerPort}`,
    listeners: [...listeners(bindAddress), `CONTROLLER://127.0.0.1:${controllerPort}`].join(),
    'advertised.listeners': listeners('127.0.0.1').join(),
    'listener.security.protocol.map': [
      ...Object.keys(ports).map((name) => `${name}:${name}`),
      'CONTROLLER:PLAINTEXT',
    ].join(),
    'log.dirs': 'data',
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.min.isr': 1,
    'transaction.state.log.num.partitions': 1,
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 500,
    // Replayed logs carry old timestamps, which a limit by age would delete within minutes.
    'log.retention.ms': -1,
    'log.cleaner.dedupe.buffer.size': 4 << 20,
  };
}

export function securityProperties(): Properties {
  const { username, password } = KAFKA_LOGIN;
  const modules = 'org.apache.kafka.common.security';
  const logins = ['sasl_plaintext', 'sasl_ssl'].flatMap((listener) => [
    [
      `listener.name.${listener}.plain.sasl.jaas.config`,
      `${modules}.plain.PlainLoginModule required user_${username}="${password}";`,
    ],
    ...SCRAM_MECHANISMS.map((mechanism) => [
      `listener.name.${listener}.${mechanism.toLowerCase()}.sasl.jaas.config`,
      `${modules}.scram.ScramLoginModule required;`,
    ]),
    // With no validator named, the broker takes any unsigned JWT that has a subject and has not expired.
    [
      `listener.name.${listener}.oauthbearer.sasl.jaas.config`,
      `${modules}.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`,
    ],
  ]);
  return {
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': 'keystore.pem',
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': 'truststore.pem',
    'ssl.client.auth': 'requested',
    'sasl.enabled.mechanisms': ['PLAIN', 'OAUTHBEARER', ...SCRAM_MECHANISMS].join(),
    // A session ends after this long, or when its token expires.
    'connections.max.reauth.ms': 3_600_000,
    ...Object.fromEntries(logins),
  };
}

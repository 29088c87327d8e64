import type { Definitions } from '../../core/business/definitions.js';
import { readJson, updateJson } from '../../store/json.js';
import { CONTROL, type Store } from '../../store/store.js';
import { ChurnstreamError, refuseNewerFormat } from '../../support/errors.js';

/** Covers the key layout and every JSON record in a store. */
export const STORE_FORMAT = 2;
export const IDENTITY_KEY = 'identity';
const DEFAULT_SHARDS = 16;

/** The settings that a store's contents depend on. */
export interface Identity {
  format: number;
  shards: number;
  horizonDays: number;
  useGender: boolean;
  definitions: Definitions;
  /** Set while a snapshot is being loaded. */
  restoring?: boolean;
}

export type WantedIdentity = Pick<Identity, 'horizonDays' | 'useGender' | 'definitions'> & { shards?: number };

/** By setting name. Wording such as a counter's meaning is left out, and so may change. */
function fixedSettings({ definitions, ...identity }: WantedIdentity): Record<string, unknown> {
  return {
    shards: identity.shards,
    horizon: `${identity.horizonDays}d`,
    useGender: identity.useGender,
    churnEvents: definitions.churnEvents.toSorted(),
    exitEvents: definitions.exitEvents.toSorted(),
    downgradeEvents: definitions.downgradeEvents.toSorted(),
    counters: definitions.counters.map(
      ({ name, events, sum }) => `${name}: ${events.toSorted().join('|')}${sum ? ` sum ${sum}` : ''}`,
    ),
    ratios: definitions.ratios.map(({ name, numerator, denominator }) => `${name}: ${numerator}/${denominator}`),
    windows: definitions.windowsDays.map((days) => `${days}d`),
    sessionGap: `${definitions.sessionGapMs / 60_000}m`,
    sessionIdGap: `${definitions.sessionIdGapMs / 60_000}m`,
  };
}

/** Refuses settings under which the stored state would mean something else. */
export function refuseContradiction(store: Store, built: Identity, wanted: Partial<WantedIdentity>): void {
  const [was, now] = [
    fixedSettings(built),
    fixedSettings({ ...built, ...wanted, shards: wanted.shards ?? built.shards }),
  ];
  const json = JSON.stringify;
  const key = Object.keys(was).find((name) => json(was[name]) !== json(now[name]));
  if (key === undefined) return;
  throw new ChurnstreamError(
    'bad_setting',
    `The state in ${store.name} was built with ${key} = ${json(was[key])}, but the setting is now ${json(now[key])}. ` +
      'Put the setting back, or replay the events into an empty store.',
  );
}

function checked(store: Store, identity: Identity | null): Identity {
  if (!identity) throw new ChurnstreamError('not_found', `${store.name} holds no churnstream state`);
  refuseNewerFormat(`The state in ${store.name}`, identity.format, STORE_FORMAT);
  if (identity.restoring)
    throw new ChurnstreamError('conflict', `A restore into ${store.name} has not finished. Run it again.`);
  return identity;
}

export async function readIdentity(store: Store): Promise<Identity> {
  return checked(store, (await readJson<Identity>(store, CONTROL, 'meta', IDENTITY_KEY)).value);
}

/** Records the settings in an empty store, or refuses those that contradict what it was built with. */
export async function claimIdentity(store: Store, wanted: WantedIdentity): Promise<Identity> {
  const fresh = { ...wanted, format: STORE_FORMAT, shards: wanted.shards ?? DEFAULT_SHARDS };
  const stored = checked(
    store,
    await updateJson<Identity>(store, CONTROL, 'meta', IDENTITY_KEY, (found) => (found ? null : fresh)),
  );
  refuseContradiction(store, stored, wanted);
  return { ...stored, definitions: wanted.definitions };
}

import { counted, formatCount } from '../../support/format.js';
import { presetNamed } from '../business/layers.js';
import type { FileOptions } from '../config.js';
import { cannotRead, eachFile } from '../formats/files.js';
import { type FlatRecord, readRecords } from '../formats/flat-records.js';
import { pathsIn } from '../mapping/choices.js';
import { eventColumn, timeColumn, userColumn } from './columns.js';
import { columnAt, recognise } from './known-logs.js';
import { listed, stemOf } from './names.js';
import { Profile } from './profile.js';

export interface SurveyOptions extends FileOptions {
  /** For each shape of file. Past it, only the start of a file is read. */
  sampleRecords: number;
}

const MAX_VALUES_KEPT = 500_000;

/** Logs are alike when they keep time, user and event in the same places. A table's name tells what it is, too. */
function shapeOf(file: string, firstRecords: FlatRecord[]): { key: string; eventPaths: string[] } {
  const sample = new Profile([]);
  for (const record of firstRecords) sample.add(record);
  const known = recognise(sample);
  if (known) {
    const eventPaths = pathsIn(presetNamed(known.preset).fields?.page ?? []).map(
      (path) => columnAt(sample, path)?.path ?? path,
    );
    const isNamed = eventPaths.some((path) => columnAt(sample, path)) || known.describesEvents;
    return { key: isNamed ? known.preset : `${known.preset} ${stemOf(file)}`, eventPaths };
  }
  const event = eventColumn(sample);
  const traits = event
    ? [event, timeColumn(sample), userColumn(sample)].map((column) => column?.path)
    : [stemOf(file), [...new Set(sample.columns.map(({ path }) => path.split('.')[0]))].sort()];
  return { key: JSON.stringify(traits), eventPaths: event ? [event.path] : [] };
}

/** Reads each file once, into one profile for each shape. */
export async function surveyFiles(paths: string[], options: SurveyOptions, doubts: string[]): Promise<Profile[]> {
  const profiles = new Map<string, Profile>();
  const room = { values: MAX_VALUES_KEPT };
  const [cutShort, empty]: string[][] = [[], []];
  let broken = 0;
  for await (const file of eachFile(paths, 'by name', options, (warning) => doubts.push(warning))) {
    let profile: Profile | undefined;
    try {
      for await (const batch of readRecords(file, options)) {
        const records = batch.filter((record) => record !== null);
        broken += batch.length - records.length;
        if (records.length === 0) continue;
        if (!profile) {
          const { key, eventPaths } = shapeOf(file.name, records);
          profile = profiles.get(key) ?? new Profile(eventPaths, room);
          profiles.set(key, profile);
          profile.files.push(file.name);
        } else if (profile.records >= options.sampleRecords) {
          cutShort.push(file.name);
          break;
        }
        for (const record of records) profile.add(record);
      }
    } catch (error) {
      throw cannotRead(file.name, error);
    }
    if (!profile) empty.push(file.name);
  }
  if (cutShort.length > 0) {
    const limit = `about ${formatCount(options.sampleRecords)} records`;
    doubts.push(`Stopped reading ${listed(cutShort)} after ${limit}, and may miss a rare event. See --sample-records.`);
  }
  if (empty.length > 0) doubts.push(`Found no records in ${listed(empty)}.`);
  if (broken > 0) doubts.push(`Skipped ${counted(broken, 'broken record')}.`);
  return [...profiles.values()];
}

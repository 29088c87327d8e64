import type { Entry, RejectionReason } from '../../core/events/entry.js';
import { DAY_MS, HOUR_MS, isoTime } from '../../support/time.js';
import type { Batch, BatchResult } from '../apply/batch.js';
import type { Submission } from '../apply/submit.js';
import type { RejectingSource } from './rejecting-sources.js';

/** A source is judged by its latest records, not by a stretch of time, so a slow one is judged as a busy one is. */
const LATEST = 20;
/** Fewer rejections are no alarm, and this many good records in a row end one. */
const FEWEST = 5;
const NEARLY_ALL = 0.9;
/** Beyond the last `FEWEST`, older records are left out, so that a slow source's good past does not hide its present. */
const RECENT_MS = HOUR_MS;
const SILENT_MS = DAY_MS;
/** A request may name any source. */
const MAX_SOURCES = 200;

type Via = RejectingSource['via'];
/** Null for a record that was used. */
type Fault = RejectionReason | null;

interface History {
  via: Via;
  source: string | null;
  /** Those of a topic that have been read here. */
  partitions: Set<string>;
  records: { fault: Fault; at: number }[];
  /** Null while all is well. */
  rejectingSince: number | null;
}

const faultsIn = (records: History['records']): RejectionReason[] => records.flatMap(({ fault }) => fault ?? []);

const REFUSED_BY_STORE: RejectionReason[] = ['duplicate', 'too_many_sessions', 'alias_conflict'];

/** The store's refusals are known only by position. The records of one message share theirs, so each is used once. */
function faultFinder({ rejections }: BatchResult): (entry: Entry, from: Pick<Batch, 'locate'>) => Fault {
  const refused = new Map<string, RejectionReason[]>();
  for (const { position, reason } of rejections) {
    if (REFUSED_BY_STORE.includes(reason) && !refused.get(position)?.push(reason)) refused.set(position, [reason]);
  }
  return (entry, { locate }) =>
    entry.kind === 'rejected' ? entry.reason : (refused.size > 0 && refused.get(locate(entry))?.pop()) || null;
}

function isRejecting({ records, rejectingSince }: History): boolean {
  const faults = faultsIn(records).length;
  if (rejectingSince === null) return faults >= FEWEST && faults >= NEARLY_ALL * records.length;
  return faults > records.length / 2 && faultsIn(records.slice(-FEWEST)).length > 0;
}

/** Notices a topic or an HTTP source whose latest records, on this thread, are nearly all rejected. */
export class RecentRejections {
  /** By a batch's `source`. A topic is left out once its partitions have gone to other workers, who see if it mends. */
  holdsPartition: (source: string) => boolean = () => true;
  /** The one heard longest ago comes first. */
  private readonly histories = new Map<string, History>();

  constructor(private readonly wallTime: () => number) {}

  noteSubmission(submission: Submission, result: BatchResult): void {
    const faultOf = faultFinder(result);
    const faults = submission.entries.slice(-LATEST).map((entry) => faultOf(entry, submission));
    this.note('http', submission.origin || null, faults);
  }

  /** Partitions have no order among themselves, so each gives its last records, in proportion to its size. */
  noteTopics(batches: Batch[], result: BatchResult): void {
    const faultOf = faultFinder(result);
    for (const topic of new Set(batches.map(({ origin }) => origin))) {
      const partitions = batches.filter(({ origin }) => origin === topic);
      const samples = partitions.flatMap((batch) => {
        const { length } = batch.entries;
        return Array.from({ length: Math.min(length, LATEST) }, (_, back) => ({
          batch,
          row: length - 1 - back,
          age: (back + 0.5) / length,
        }));
      });
      const latest = samples.sort((a, b) => b.age - a.age).slice(-LATEST);
      const faults = latest.map(({ batch, row }) => faultOf(batch.entries.at(row), batch));
      this.note('kafka', topic ?? null, faults, partitions);
    }
  }

  sources(): RejectingSource[] {
    return [...this.histories.values()].flatMap(({ via, source, partitions, records, rejectingSince }) => {
      if (rejectingSince === null || this.wallTime() - records[records.length - 1].at > SILENT_MS) return [];
      if (via === 'kafka' && ![...partitions].some(this.holdsPartition)) return [];
      const faults = faultsIn(records);
      const countOf = (reason: RejectionReason): number => faults.filter((fault) => fault === reason).length;
      const reason = faults.reduce((commonest, fault) => (countOf(fault) >= countOf(commonest) ? fault : commonest));
      return { via, source, recent: records.length, rejected: faults.length, reason, since: isoTime(rejectingSince) };
    });
  }

  private note(via: Via, source: string | null, faults: Fault[], batches: Batch[] = []): void {
    const [key, at] = [`${via}/${source ?? ''}`, this.wallTime()];
    // A sender's retry is no fault, and no sign that anything was mended either.
    const added = faults.filter((fault) => fault !== 'duplicate').map((fault) => ({ fault, at }));
    if (added.length === 0) return;
    const history = this.histories.get(key) ?? {
      via,
      source,
      partitions: new Set(),
      records: [],
      rejectingSince: null,
    };
    for (const batch of batches) history.partitions.add(batch.source);
    history.records = [...history.records, ...added]
      .slice(-LATEST)
      .filter((record, i, { length }) => at - record.at <= RECENT_MS || i >= length - FEWEST);
    history.rejectingSince = isRejecting(history) ? (history.rejectingSince ?? at) : null;
    this.histories.delete(key);
    if (this.histories.size >= MAX_SOURCES) this.forgetOne();
    this.histories.set(key, history);
  }

  private forgetOne(): void {
    const all = [...this.histories];
    const [key] = all.find(([, { rejectingSince }]) => rejectingSince === null) ?? all[0];
    this.histories.delete(key);
  }
}

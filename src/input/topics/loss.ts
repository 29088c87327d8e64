import type { Mark } from '../../engine/time/marks.js';
import type { GroupOffset } from '../../kafka/group.js';
import type { PartitionInfo } from '../../kafka/topics.js';
import { baseOf, isOtherTopic, kafkaOffsetOf, nameOf, nextBaseOf, originIn, proofOf } from './position.js';

/** Kafka can no longer give what the store needs next. */
export interface Loss {
  what: string;
  remedy: string;
  /** The stored offset at which to go on, if the loss is accepted. */
  resumeAt: number;
}

export interface Evidence {
  info: PartitionInfo;
  mark: Mark;
  committed?: GroupOffset;
  /** A fetch at this mark found the log shorter than it was, or rewritten. */
  truncated: boolean;
}

export function findLoss({ info, mark, committed, truncated }: Evidence): Loss | null {
  const { start, end } = info;
  const [name, offset] = [nameOf(info), kafkaOffsetOf(mark.offset)];
  if (isOtherTopic(proofOf(mark)?.topicId, info.topicId)) {
    return {
      what: `The topic ${info.topic} was recreated, so the store's offset ${offset} in ${name} no longer applies`,
      remedy: 'Use an empty store, or give --accept-kafka-loss once to add the new topic from its start',
      resumeAt: nextBaseOf(mark.offset) + start,
    };
  }
  if (mark.offset > 0 && offset < start) {
    return {
      what: `Kafka has deleted offsets ${offset} to ${start - 1} of ${name}, which the store does not hold`,
      remedy: 'Restore a newer snapshot, or give --accept-kafka-loss once to go on without them',
      resumeAt: baseOf(mark.offset) + start,
    };
  }
  if (mark.offset === 0 && committed && originIn(committed.metadata) < start) {
    return {
      what: `The store holds nothing of ${name}, but its group began reading before offset ${start}, where Kafka now starts`,
      remedy: 'Restore a snapshot, or give --accept-kafka-loss once to go on without the deleted messages',
      resumeAt: start,
    };
  }
  // A fetch also fails if the log's start has just moved up to the mark, which loses nothing.
  if (!truncated || offset === start) return null;
  return {
    what: `Kafka no longer holds the messages just before offset ${offset} of ${name}: its log was cut back or recreated`,
    remedy: 'Use an empty store, or give --accept-kafka-loss once to go on',
    resumeAt: nextBaseOf(mark.offset) + Math.min(offset, end),
  };
}

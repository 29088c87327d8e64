import type { VNode } from 'preact';
import type { LearningStatus } from '../../../engine/queries/learning-status.js';
import { Notice, type Tone } from './layout.js';

type Heading = [Tone, string];

const PAUSED: Heading = ['warning', 'Learning is paused.'];
const WAITING: Heading = ['info', 'Learning waits.'];
const PAST: Heading = ['info', 'Some days were not learned from.'];

const HEADINGS: Record<LearningStatus['notices'][number]['reason'], Heading> = {
  no_traffic: PAUSED,
  no_cancellations: PAUSED,
  declared_outage: PAUSED,
  late_cancellations: WAITING,
  label_delay: WAITING,
  imported_model: WAITING,
  erased_early: ['warning', 'Risks may be too low.'],
  too_old: PAST,
};

const MOST_SHOWN = 5;

/** What holds learning up now, or else the latest of what did. */
export const LearningNotices = ({ learning, current }: { learning: LearningStatus; current: boolean }): VNode => (
  <>
    {learning.notices
      .filter((notice) => notice.current === current)
      .slice(-MOST_SHOWN)
      .map(({ reason, text }) => {
        const [tone, title] = current ? HEADINGS[reason] : PAST;
        return (
          <Notice key={text} tone={tone} title={title}>
            {text}
          </Notice>
        );
      })}
  </>
);

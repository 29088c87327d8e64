import type { VNode } from 'preact';
import { counted, formatCount } from '../../../support/format.js';
import type { OverviewReply } from '../api/replies.js';
import { Message, Notice } from '../parts/layout.js';

export function NoUsers({ overview: { events } }: { overview: OverviewReply }): VNode {
  if (events.read > 0) {
    return (
      <Message title="No users yet">
        <p>
          Of {counted(events.read, 'event')} read, {formatCount(events.anonymous)} had no user and{' '}
          {formatCount(events.rejected)} could not be used.
        </p>
        <p>
          <code>churnstream check FILE</code> shows how a log is read.
        </p>
      </Message>
    );
  }
  return (
    <Message title="No events yet">
      <p>This page fills in by itself as soon as events arrive. There are three ways to send them:</p>
      <ul>
        <li>
          From files: <code>churnstream ingest FILE</code>
        </li>
        <li>
          From Kafka: <code>churnstream serve --kafka BROKERS --topic T</code>
        </li>
        <li>
          Over HTTP: <code>POST /v1/events</code>
        </li>
      </ul>
    </Message>
  );
}

export const WarmingUp = ({ reason }: { reason: string }): VNode => (
  <Notice tone="info" title="No scores yet.">
    {reason} Scores will appear by themselves.
  </Notice>
);

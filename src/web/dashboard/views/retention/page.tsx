import type { VNode } from 'preact';
import type { Overview } from '../../../../engine/queries/overview.js';
import { Page } from '../../parts/layout.js';

export function RetentionPage(_: { query: URLSearchParams; overview: Overview }): VNode {
  return <Page title="Retention" />;
}

import type { VNode } from 'preact';
import { Icon } from '../../parts/icon.js';

const STEPS = [
  { href: '#/audience', question: 'Whom do I contact?', answer: 'Choose how many, and see whom that reaches' },
  { href: '#/segments', question: 'Where is the risk?', answer: 'Compare groups of users' },
  { href: '#/campaigns', question: 'Did it work?', answer: 'Compare those contacted with a holdout' },
];

export const NextSteps = (): VNode => (
  <div class="columns">
    {STEPS.map(({ href, question, answer }) => (
      <a key={href} class="card step" href={href}>
        <b>
          {question} <Icon name="arrow" />
        </b>
        <span class="muted small">{answer}</span>
      </a>
    ))}
  </div>
);

import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { RequestError } from '../api/client.js';

export type Tone = 'plain' | 'info' | 'good' | 'warning' | 'bad' | 'simulated';

interface Titled {
  title: string;
  children?: ComponentChildren;
}

export const focusHeading = (): void => document.querySelector('h1')?.focus({ preventScroll: true });

let shownBefore = false;

interface PageProps extends Titled {
  subtitle?: ComponentChildren;
  /** Stands beside the heading. */
  aside?: ComponentChildren;
  /** Shown only until there is something better, so nobody's focus is moved to it. */
  passing?: boolean;
}

/** Each page after the first takes the focus, so that a keyboard or screen reader starts from its heading. */
export function Page({ title, subtitle, aside, passing, children }: PageProps): VNode {
  useLayoutEffect(() => {
    document.title = `${title} · churnstream`;
    if (passing) return;
    if (shownBefore) {
      scrollTo(0, 0);
      focusHeading();
    }
    shownBefore = true;
  }, [title, passing]);
  return (
    <>
      <div class="heading">
        <div>
          <h1 tabIndex={-1}>{title}</h1>
          {subtitle && <p class="muted">{subtitle}</p>}
        </div>
        {aside}
      </div>
      {children}
    </>
  );
}

export const Card = ({
  title,
  hint,
  aside,
  children,
}: Titled & { hint?: string; aside?: ComponentChildren }): VNode => (
  <section class="card">
    <div class="heading">
      <div>
        <h2>{title}</h2>
        {hint && <p class="muted small">{hint}</p>}
      </div>
      {aside}
    </div>
    {children}
  </section>
);

export const Tile = ({ title, value, alarming, children }: Titled & { value: string; alarming?: boolean }): VNode => (
  <div class="card tile">
    <dt>{title}</dt>
    <dd class={alarming ? 'value alarming' : 'value'}>{value}</dd>
    <dd class="muted small">{children}</dd>
  </div>
);

/** One line of a `<dl class="facts">`. */
export const Fact = ({ title, children }: Titled): VNode => (
  <div>
    <dt>{title}</dt>
    <dd>{children}</dd>
  </div>
);

export const Status = ({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode => (
  <span class={`status ${tone}`}>{children}</span>
);

export const Notice = ({ tone, title, children }: Titled & { tone: Tone }): VNode => (
  <p class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
    <strong>{title}</strong> {children}
  </p>
);

/** Stands in for a whole view that has nothing to show. */
export const Message = ({ title, children }: Titled): VNode => (
  <section class="card message">
    <h2>{title}</h2>
    {children}
  </section>
);

/** Stands in for one chart or list. */
export const Blank = ({ children }: { children: ComponentChildren }): VNode => <p class="blank">{children}</p>;

export const Pending = ({ error }: { error?: RequestError }): VNode => (
  <Blank>{error ? `This could not be loaded. ${error.message}` : 'Loading…'}</Blank>
);

/** For a reply that is still shown although asking again failed. A lost connection has its own banner. */
export const Outdated = ({ error }: { error?: RequestError }): VNode | null =>
  error?.status ? (
    <Notice tone="warning" title="This page could not be updated.">
      {error.message}
    </Notice>
  ) : null;

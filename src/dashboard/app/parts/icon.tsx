import type { VNode } from 'preact';

const PATHS = {
  pulse: 'M3 13h4l3-7 4 12 3-7h4',
  arrow: 'M5 12h14m-6-6 6 6-6 6',
  download: 'M12 4v11m-5-5 5 5 5-5M5 20h14',
  contrast: 'M12 4a8 8 0 0 0 0 16 8 8 0 0 0 0-16v16m0-12h6m-6 4h8m-8 4h6',
};

export const Icon = ({ name }: { name: keyof typeof PATHS }): VNode => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
);

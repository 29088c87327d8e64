import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { Icon } from '../parts/icon.js';
import { remembered } from '../storage.js';

const saved = remembered('localStorage', 'theme');

/** The page follows the system until this chooses the other theme. Pressing it again goes back to following. */
export function ThemeButton(): VNode {
  const [chosen, setChosen] = useState(saved.get());
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = chosen ?? '';
    saved.set(chosen);
  }, [chosen]);
  function toggle(): void {
    const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
    const next = (chosen ?? system) === 'dark' ? 'light' : 'dark';
    setChosen(next === system ? null : next);
  }
  const label = 'Switch between light and dark';
  return (
    <button type="button" class="quiet theme" aria-label={label} title={label} onClick={toggle}>
      <Icon name="moon" />
    </button>
  );
}

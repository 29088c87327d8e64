import { spelledOut } from '../../../support/format.js';
import type { Quantity } from '../../features/quantity.js';
import { attributeChange } from './changes.js';
import { amountOf, DAYS } from './nouns.js';
import type { Push, Quote, Scene } from './quote.js';

export function quoteFlag({ holds, states }: Quantity<'flag'>, push: Push, { summary }: Scene): Quote | null {
  const [value, typical] = [+holds(summary), Math.round(Number(push.typical))];
  return value === typical ? null : { text: `${states[value]}, unlike most users`, value, typical, changed: false };
}

/** A change is told only if the model's risk would be otherwise without it, and in the direction of this push. */
function changeInWords(index: number, { contribution }: Push, { summary, risk }: Scene): string {
  const change = attributeChange(index, summary);
  if (!change) return '';
  const before = risk({ ...summary, attributes: summary.attributes.with(index, change.from) });
  if (Math.sign(risk(summary) - before) !== Math.sign(contribution)) return '';
  const when = change.daysAgo === 0 ? 'in the last day' : `${amountOf(change.daysAgo, DAYS)} ago`;
  return `, changed ${when} from ${change.from}`;
}

export function quoteLabel({ name, index, read }: Quantity<'label'>, push: Push, scene: Scene): Quote {
  const value = read(scene.summary);
  // A number can be the median and yet be one that few users have.
  const typical = String(push.typical) === String(value) ? null : push.typical;
  const change = index === undefined ? '' : changeInWords(index, push, scene);
  const text = `${spelledOut(name)} is ${value ?? 'not known'}${change}${typical === null ? '' : `; typical is ${typical}`}`;
  return { text, value, typical, changed: change !== '' };
}

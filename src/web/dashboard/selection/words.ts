import { capitalised, counted, spelledOut } from '../../../support/format.js';
import { roundPercent } from '../format.js';

export const riskFrom = (risk: string): string => `${roundPercent(Number(risk))} or more`;

const PHRASES: Record<string, ((value: string) => string) | undefined> = {
  search: (text) => `the id contains “${text}”`,
  minRisk: (risk) => `the risk is ${riskFrom(risk)}`,
  maxRisk: (risk) => `the risk is ${roundPercent(Number(risk))} or less`,
  activeWithinDays: (days) => `active within ${counted(Number(days), 'day')}`,
  missing: (name) => `${spelledOut(name)} is not known`,
};

/** Such as "Plan is “family”, country is not known". Empty without filters. */
export function filtersInWords(query: URLSearchParams): string {
  const phrases = [...query]
    .filter(([name]) => name !== 'sort')
    .map(([name, value]) => PHRASES[name]?.(value) ?? `${spelledOut(name.replace('attribute.', ''))} is “${value}”`)
    .join(', ');
  return capitalised(phrases);
}

export const orderInWords = (query: URLSearchParams): string =>
  query.get('sort') === 'revenue' ? 'risk × revenue' : 'risk';

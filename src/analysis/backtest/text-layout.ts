const LINE_WIDTH = 100;

export const wrap = (text: string): string =>
  text.replace(new RegExp(`(.{1,${LINE_WIDTH}})(?: |$)`, 'g'), '$1\n').trimEnd();

export const underlined = (heading: string): string => `${heading}\n${'-'.repeat(heading.length)}`;

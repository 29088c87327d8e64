import type { ClassFigures } from '../../../core/evaluation/confusion.js';
import { formatCount, printable } from '../../../support/format.js';
import type { ModelReport, TestFigures } from '../training/assess.js';
import type { TrainReport } from '../training/compare.js';
import { fixed, type Listing, listingText, measured, percent, warningLines } from './figures.js';

export const SHOWN_IMPORTANCES = 12;

export const rowsLine = ({ trainRows, trainChurned, inputs, testRows, folds }: TrainReport): string =>
  `Trained on ${formatCount(trainRows)} rows (${percent(trainChurned / trainRows)} churn) and ${inputs.length} columns, ` +
  `tuned on ${folds} folds, tested on ${formatCount(testRows)} rows.`;

export const settingsLine = ({ name, params, threshold }: ModelReport): string =>
  [
    `Predicts churn from a risk of ${measured(threshold)}.`,
    Object.keys(params).length > 0 &&
      `${name === 'stack' ? 'Weights' : 'Settings'}: ${Object.entries(params)
        .map(([key, value]) => `${key} ${measured(value)}`)
        .join(', ')}.`,
  ]
    .filter(Boolean)
    .join(' ');

export function comparisonListings({ models }: TrainReport): Record<'validation' | 'test', Listing> {
  const known = models[0].test;
  return {
    validation: {
      title: 'Cross-validation on the training rows',
      rows: [
        ['model', 'ROC-AUC', 'PR-AUC', 'F1', 'log loss'],
        ...models.map(({ name, validation: { rocAuc, prAuc, f1, logLoss } }) => [
          name,
          fixed(rocAuc),
          fixed(prAuc),
          fixed(f1),
          fixed(logLoss, 4),
        ]),
      ],
    },
    test: {
      title: known ? `Test rows (${percent(known.positive.support / known.weighted.support)} churn)` : 'Test rows',
      rows: [
        ['model', 'ROC-AUC', 'PR-AUC', 'accuracy', 'precision', 'recall', 'F1', 'log loss', 'mean risk'],
        ...models.flatMap(({ name, test }) => {
          if (!test) return [];
          const { precision, recall, f1 } = test.positive;
          return [
            [
              name,
              ...[test.rocAuc, test.prAuc, test.accuracy, precision, recall, f1].map((figure) => fixed(figure)),
              fixed(test.logLoss, 4),
              percent(test.meanRisk),
            ],
          ];
        }),
      ],
    },
  };
}

export function classListings({ confusion, positive, negative, weighted }: TestFigures): Listing[] {
  const line = (name: string, { precision, recall, f1, support }: ClassFigures): string[] => [
    name,
    fixed(precision),
    fixed(recall),
    fixed(f1),
    formatCount(support),
  ];
  return [
    {
      title: 'Confusion matrix',
      rows: [
        ['actual', 'predicted churn', 'predicted stay'],
        ['churned', formatCount(confusion.truePositives), formatCount(confusion.falseNegatives)],
        ['stayed', formatCount(confusion.falsePositives), formatCount(confusion.trueNegatives)],
      ],
    },
    {
      title: 'By class',
      rows: [
        ['class', 'precision', 'recall', 'F1', 'rows'],
        line('churned', positive),
        line('stayed', negative),
        line('weighted', weighted),
      ],
    },
  ];
}

function winnerText(model: ModelReport): string[] {
  const importance = model.importance
    .slice(0, SHOWN_IMPORTANCES)
    .map((entry) => [entry.column, fixed(entry.importance, 4)]);
  return [
    ...(model.test ? classListings(model.test).flatMap(listingText) : []),
    ...listingText({ title: 'Feature importance', rows: [['column', 'ROC-AUC lost when shuffled'], ...importance] }),
  ];
}

export function trainText(report: TrainReport): string {
  return [
    rowsLine(report),
    ...Object.values(comparisonListings(report)).flatMap(listingText),
    ...report.models
      .filter(({ name }) => name === report.winner)
      .flatMap((model) => [
        `${report.models.length > 2 ? 'Best by cross-validation' : 'Model'}: ${model.name}\n${settingsLine(model)}`,
        ...winnerText(model),
      ]),
    ...report.models.flatMap(({ rules }) => (rules ? ['Rules of the tree', ...rules.map(printable)].join('\n') : [])),
    // Again, since those given before the training have scrolled away by now.
    ...warningLines(report),
  ].join('\n\n');
}

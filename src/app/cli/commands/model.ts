import { readFile } from 'node:fs/promises';
import { basisOf } from '../../../core/evaluation/verdicts.js';
import type { Engine } from '../../../engine/engine.js';
import { viewModel } from '../../../engine/queries/model-report.js';
import type { Scoring } from '../../../engine/records/scoring.js';
import { scoringSettings, stateSettings } from '../../../engine/settings.js';
import { inputConfigOf, inputSettings } from '../../../input/settings.js';
import { storeSettings } from '../../../store/settings.js';
import { ChurnstreamError, messageOf } from '../../../support/errors.js';
import { textTable } from '../../../support/format.js';
import { defineCommand } from '../command.js';
import { note, print, printJson } from '../output.js';
import { withEngine } from '../stored.js';

const LISTED_VERSIONS = 100;

function versionNumber(written: string): number {
  if (/^[1-9]\d{0,8}$/.test(written)) return Number(written);
  throw new ChurnstreamError('bad_input', `Expected a version number from "model list", got "${written}"`);
}

function reportServing({ pinned, online }: Scoring): void {
  if (pinned !== null) note(`Version ${pinned} serves, and is pinned.`);
  else note(online === null ? 'No version serves yet.' : `Version ${online} serves, and each newly learned one will.`);
}

/** So that nobody chooses a version by figures that rest on a handful of people. */
async function reportQuality(engine: Engine): Promise<void> {
  const { quality, caution, challenger } = await viewModel(engine);
  const [low, high] = quality.intervals.rocAuc ?? [];
  if (quality.rocAuc !== null)
    note(
      `ROC-AUC of the risks served: ${quality.rocAuc.toFixed(2)} (95% interval ${low?.toFixed(2)} to ${high?.toFixed(2)}).`,
    );
  note(caution ?? `That rests on ${basisOf(quality, engine.context.rules.targets.churn.words.past)}.`);
  if (challenger) note(challenger.verdict);
}

function switchCommand(usage: string, summary: string, change: (engine: Engine, args: string[]) => Promise<Scoring>) {
  return defineCommand({
    usage,
    summary,
    details: 'Running workers follow within seconds, and rank every user again.',
    settings: storeSettings,
    run: (settings, args) => withEngine(settings, {}, async (engine) => reportServing(await change(engine, args))),
  });
}

export const listModelsCommand = defineCommand({
  usage: 'model list',
  summary: `list the latest ${LISTED_VERSIONS} model versions, and say how well the risks have ranked`,
  settings: storeSettings,
  run: (settings) =>
    withEngine(settings, {}, async (engine) => {
      const { models, context } = engine;
      const { version: serving, scoring } = context.scorers.current;
      const rows = (await models.list(LISTED_VERSIONS)).map(({ version, kind, origin, cohort, createdAt }) => {
        const roles = { serving, pinned: scoring.pinned, challenger: scoring.challenger?.version };
        const role = Object.entries(roles).flatMap(([name, holder]) => (holder === version ? name : []));
        return [String(version), kind, origin, cohort ?? '', createdAt, role.join(', ')];
      });
      await print(textTable([['version', 'kind', 'origin', 'last cohort', 'created', 'role'], ...rows]));
      await reportQuality(engine);
    }),
});

export const exportModelCommand = defineCommand({
  usage: 'model export [version]',
  summary: 'print a version as JSON; by default the one that serves',
  settings: storeSettings,
  run: (settings, [version]) =>
    withEngine(settings, {}, async ({ models }) =>
      printJson(await models.export(version ? versionNumber(version) : undefined)),
    ),
});

async function readModelFile(path: string): Promise<unknown> {
  try {
    const bytes = await readFile(path);
    return JSON.parse(new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes));
  } catch (error) {
    throw new ChurnstreamError('bad_input', `Cannot read the model ${path}: ${messageOf(error)}`);
  }
}

export const importModelCommand = defineCommand({
  usage: 'model import <file>',
  summary: 'start from a saved model, or add one from train --save as a challenger to compare with',
  details: `The store may be new. Give the same --config and --horizon as to serve.

A file from backtest --save serves at once, and learning goes on from it. An export of an older version is pinned.
An imported model is not judged on the dates that it has learned from, whichever log it came from. A file without a
"cohort" date is judged on every day.`,
  settings: { ...storeSettings, ...scoringSettings, ...stateSettings, ...inputSettings },
  async run(settings, [path]) {
    const file = await readModelFile(path);
    await withEngine(
      settings,
      { definitions: inputConfigOf(settings).definitions, settings },
      async (engine: Engine) => {
        const { version, kind } = await engine.models.import(file);
        note(`Imported as version ${version}${kind === 'workbench' ? ', the challenger' : ''}.`);
        reportServing(engine.context.scorers.current.scoring);
      },
    );
  },
});

export const pinCommand = switchCommand(
  'model pin <version>',
  'serve one version while learning goes on',
  ({ models }, [version]) => models.pin(versionNumber(version)),
);
export const unpinCommand = switchCommand('model unpin', 'serve the newest learned version again', ({ models }) =>
  models.unpin(),
);
export const promoteCommand = switchCommand(
  'model promote',
  'serve the challenger, a model imported from train --save',
  async (engine) => {
    const { challenger } = await viewModel(engine);
    if (challenger) note(challenger.verdict);
    return engine.models.promote();
  },
);
export const rollBackCommand = switchCommand(
  'model rollback',
  'undo a promotion, or else pin the previous version',
  ({ models }) => models.rollBack(),
);

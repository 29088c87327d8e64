import { type Business, type PlainRecord, plainBusiness } from '../../bench/labels/business.js';
import { feedByDay, meanRiskOf, type Pipeline } from '../../bench/labels/deliveries.js';
import { viewModel } from '../../src/engine/queries/model-report.js';
import { readLearning } from '../../src/engine/records/learning.js';
import { Driver } from './driver.js';
import { defaultReader, START } from './events.js';

/** Small, with enough leavers for a dead feed to show within days. */
export const business = (changes: Partial<Business> = {}) =>
  plainBusiness({ users: 500, days: 40, seed: 11, startTs: START, hazardOn: () => 0.012, ...changes });

export const days = (firstDay: number, endDay = Infinity) => [{ firstDay, endDay }];

const reader = defaultReader();
export const entriesOf = (records: object[]) => records.map((record, i) => reader.fromValue(record, i + 1));

/** The library's calls, on an engine in memory with a hand-moved wall clock. */
export class App {
  constructor(readonly driver: Driver) {}

  static async open(settings = {}, store = undefined) {
    // These businesses give trees nothing to find, and growing them would add minutes to the suite.
    return new App(await Driver.open({ settings: { modelShape: 'linear', ...settings } }, store));
  }

  static async fed(records: PlainRecord[], pipeline: Pipeline = {}, settings = {}) {
    const app = await App.open(settings);
    await app.feed(records, pipeline);
    return app;
  }

  feed = (records: PlainRecord[], pipeline: Pipeline = {}) => feedByDay(this, records, START, pipeline);
  ingest = (records: object[]) =>
    this.driver.engine.submit({ entries: entriesOf(records), locate: () => '', digest: '' });
  erase = (userId: string) => this.driver.engine.erase(userId);
  ranking = (query: object) => this.driver.ranking(query);
  model = () => viewModel(this.driver.engine);
  meanRisk = () => meanRiskOf(this);

  async catchUp() {
    await this.driver.engine.tick();
    await this.driver.engine.waitForClose({ review: true });
  }

  async send(records: object[]) {
    await this.ingest(records);
    await this.catchUp();
  }

  async learner() {
    return (await readLearning(this.driver.store)).churn;
  }
}

export const labelsIn = ({ cohorts }) =>
  cohorts.map(({ day, users, cancellations }) => ({ day, users, cancellations }));

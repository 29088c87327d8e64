import { refuseNewerFormat } from '../../../support/errors.js';
import { inGroups, type Notes } from '../notes.js';
import type { Sketch } from './sketch.js';

const VERSION = 1;
const SHELF_DAYS = 32;
const shelfOf = (day: number): number => Math.floor(day / SHELF_DAYS);
const bitOf = (day: number): number => 1 << (day % SHELF_DAYS);

/** By source, with a bit for each day of the shelf on which it has events. */
type Shelf = Record<string, number>;

function bitsByShelf(days: Iterable<number>): Map<number, number> {
  const bits = new Map<number, number>();
  for (const day of days) bits.set(shelfOf(day), (bits.get(shelfOf(day)) ?? 0) | bitOf(day));
  return bits;
}

function parse<Value>(note: string | null): Value | null {
  if (note === null) return null;
  const { version, value } = JSON.parse(note);
  refuseNewerFormat('The list of ingested files', version, VERSION);
  return value;
}

const noteOf = (value: object): string => JSON.stringify({ version: VERSION, value });

/** The sketches of earlier runs, listed by their days so that a run reads only those that it could overlap. */
export class SketchShelves {
  private readonly added: Sketch[] = [];
  private readonly additions = new Map<number, Shelf>();
  private readonly listed = new Map<number, number>();

  constructor(private readonly notes: Notes) {}

  async read(days: Iterable<number>): Promise<Sketch[]> {
    const sources = new Set<string>();
    await inGroups([...bitsByShelf(days)], async ([number, bits]) => {
      const shelf = parse<Shelf>(await this.notes.readNote(`shelf:${number}`)) ?? {};
      for (const source in shelf) if (shelf[source] & bits) sources.add(source);
      this.listed.set(
        number,
        Object.values(shelf).reduce((all, each) => all | each, 0),
      );
    });
    const notes = await inGroups([...sources].sort(), (source) => this.notes.readNote(`sketch:${source}`));
    return notes.flatMap((note) => parse<Sketch>(note) ?? []);
  }

  /** Whether a file has been ingested for one of the days that were read. */
  hasFileOn(day: number): boolean {
    return ((this.listed.get(shelfOf(day)) ?? 0) & bitOf(day)) !== 0;
  }

  add(sketch: Sketch, days: Iterable<number>): void {
    this.added.push(sketch);
    for (const [number, bits] of bitsByShelf(days)) {
      const shelf = this.additions.get(number) ?? {};
      shelf[sketch.source] = bits;
      this.additions.set(number, shelf);
    }
  }

  /** Safe to repeat, and beside another run. */
  async save(): Promise<void> {
    const { notes } = this;
    await inGroups(this.added.splice(0), (sketch) => notes.writeNote(`sketch:${sketch.source}`, null, noteOf(sketch)));
    await inGroups([...this.additions], async ([number, additions]) => {
      for (let saved = false; !saved; ) {
        const held = await notes.readNote(`shelf:${number}`);
        saved = await notes.writeNote(`shelf:${number}`, held, noteOf({ ...parse<Shelf>(held), ...additions }));
      }
    });
  }
}

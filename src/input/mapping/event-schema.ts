import { z } from 'zod';
import { MAX_AMOUNT, MAX_GENDER_LENGTH, MAX_ID_LENGTH, MAX_PAGE_LENGTH } from '../config.js';

const time = z.union([z.number(), z.string()]);
const id = z.union([z.string().max(MAX_ID_LENGTH), z.number()]);
const unused = (meaning: string) => z.string().nullish().describe(`${meaning} Not used, and never stored.`);

/** The contract for producers. The readers take more: other spellings of keys, and numbers written as text. */
export const sparkifyEventSchema = z
  .looseObject({
    ts: time.describe('When it happened: epoch seconds, milliseconds or microseconds, or a date. UTC without a zone.'),
    userId: id.nullable().describe('Who did it. Empty or null when logged out. 39 and "39" are one user.'),
    page: z.string().min(1).max(MAX_PAGE_LENGTH).describe('What was done, such as NextSong or Thumbs Up.'),
    sessionId: id.nullish().describe('Groups events into a session. Without it, a pause ends the session.'),
    eventId: id.nullish().describe('Unique to the event, so that one sent twice can be recognised.'),
    level: z.string().nullish().describe('free or paid.'),
    gender: z.string().max(MAX_GENDER_LENGTH).nullish().describe('Exported, but not a model input by default.'),
    registration: time.nullish().describe('When the user signed up, in any form that ts takes.'),
    length: z.number().min(0).max(MAX_AMOUNT).nullish().describe('The length of the song, in seconds.'),
    artist: unused('The artist of the song.'),
    song: unused('The title of the song.'),
    auth: unused('Logged In, Logged Out, Guest or Cancelled.'),
    firstName: unused("The user's first name."),
    lastName: unused("The user's last name."),
    location: unused("The user's metropolitan area."),
    method: unused('The HTTP method.'),
    userAgent: unused("The user's browser."),
    status: z.int().nullish().describe('The HTTP status. Not used.'),
    itemInSession: z.int().nullish().describe("The event's place in its session, from 0. Not used."),
  })
  .describe('One action in a Sparkify-style log.');

export type SparkifyEvent = z.infer<typeof sparkifyEventSchema>;

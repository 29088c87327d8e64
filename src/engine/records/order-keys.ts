import { randomBytes } from 'node:crypto';

// Indexes are ordered by text, so a number that orders them is written first, at a fixed width.
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
const hex32 = (n: number): string => HEX[n >>> 24] + HEX[(n >>> 16) & 255] + HEX[(n >>> 8) & 255] + HEX[n & 255];

const RANK_WIDTH = 8;
const TIME_WIDTH = 11;

/** Higher risks sort first. */
export const rankKey = (risk: number): string => hex32(Math.min(0xffffffff, Math.floor((1 - risk) * 2 ** 32)));
export const rankedUserId = (member: string): string => member.slice(RANK_WIDTH);

export const timeKey = (ts: number): string => Math.floor(Math.max(0, ts)).toString(16).padStart(TIME_WIDTH, '0');
export const timedUserId = (member: string): string => member.slice(TIME_WIDTH);

const writer = randomBytes(4).toString('hex');
let sequence = 0;

/** Unique, and ordered by time and then by the order in which this process made them. */
export const arrivalKey = (wallTime: number): string => timeKey(wallTime) + hex32(sequence++) + writer;

import { describe } from 'vitest';
import { STORES } from '../support/stores.js';
import { storeSuite } from './suite.js';

describe.each(STORES)('%s store', (_name, open) => storeSuite(open));

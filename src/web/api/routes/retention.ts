import type { Route } from '../route.js';

export const retentionRoutes: Route[] = [];

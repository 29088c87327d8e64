/** Colours for charts, each readable on the light and the dark page. */
export const SERIES_COLORS = ['#3b82f6', '#e8590c', '#0ca678', '#ae3ec9', '#c99700', '#e64980', '#15aabf', '#74a816'];
export const MUTED_COLOR = '#7b8494';
export const RULE_COLOR = 'rgba(128, 136, 150, 0.22)';

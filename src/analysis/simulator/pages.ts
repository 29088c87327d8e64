import type { SimulatedRecord } from './record.js';

export type Page = Pick<SimulatedRecord, 'page' | 'auth' | 'method' | 'status'>;

function page(name: string, method: Page['method'], status: number, auth: Page['auth'] = 'Logged In'): Page {
  return { page: name, auth, method, status };
}

export const REDIRECT = 307;

export const PAGES = {
  song: page('NextSong', 'PUT', 200),
  home: page('Home', 'GET', 200),
  about: page('About', 'GET', 200),
  help: page('Help', 'GET', 200),
  error: page('Error', 'GET', 404),
  ad: page('Roll Advert', 'GET', 200),
  thumbsUp: page('Thumbs Up', 'PUT', REDIRECT),
  thumbsDown: page('Thumbs Down', 'PUT', REDIRECT),
  playlist: page('Add to Playlist', 'PUT', 200),
  friend: page('Add Friend', 'PUT', REDIRECT),
  settings: page('Settings', 'GET', 200),
  saveSettings: page('Save Settings', 'PUT', REDIRECT),
  upgrade: page('Upgrade', 'GET', 200),
  submitUpgrade: page('Submit Upgrade', 'PUT', REDIRECT),
  downgrade: page('Downgrade', 'GET', 200),
  submitDowngrade: page('Submit Downgrade', 'PUT', REDIRECT),
  logout: page('Logout', 'PUT', REDIRECT),
  /** The visit of someone who came only to cancel. */
  farewell: page('Settings', 'GET', 200),
  cancel: page('Cancel', 'PUT', REDIRECT),
  cancelled: page('Cancellation Confirmation', 'GET', 200, 'Cancelled'),
  outsideHome: page('Home', 'GET', 200, 'Logged Out'),
  outsideAbout: page('About', 'GET', 200, 'Logged Out'),
  outsideHelp: page('Help', 'GET', 200, 'Logged Out'),
  login: page('Login', 'PUT', REDIRECT, 'Logged Out'),
};

export type PageKey = keyof typeof PAGES;

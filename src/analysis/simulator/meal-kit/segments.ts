interface Segment {
  name: string;
  /** Of all customers. */
  share: number;
  /** Multiplies the chance of leaving on impulse. */
  leaving: number;
}

export interface Plan extends Segment {
  boxPrice: number;
}

export const PLANS: Plan[] = [
  { name: 'solo', share: 0.25, leaving: 1.5, boxPrice: 33 },
  { name: 'couple', share: 0.48, leaving: 1, boxPrice: 54 },
  { name: 'family', share: 0.27, leaving: 0.65, boxPrice: 87 },
];

export const CHANNELS: Segment[] = [
  { name: 'search', share: 0.35, leaving: 0.9 },
  { name: 'social', share: 0.25, leaving: 1.1 },
  { name: 'voucher', share: 0.22, leaving: 1.6 },
  { name: 'referral', share: 0.18, leaving: 0.7 },
];

/** Country says nothing about leaving: not every column that a business has is of use. */
export const COUNTRIES = [
  { name: 'DE', share: 0.45 },
  { name: 'FR', share: 0.25 },
  { name: 'NL', share: 0.2 },
  { name: 'AT', share: 0.1 },
];

/** Of a box every week, whether or not some are skipped. */
export const monthlyRevenueOf = ({ boxPrice }: Plan): number => Math.round((boxPrice * 52) / 12);

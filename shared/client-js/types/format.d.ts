export function money(cents: number, of: Currency): string;
export function day(moment: string): string;
/**
 * Any answer that has amounts has these.
 */
export type Currency = {
    currency: string;
    currency_decimals?: number | null;
};

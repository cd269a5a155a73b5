// Text and numbers in the page's language. All the text is in words/, a table for each language.
import { state } from "./state.js";
import { ENGLISH } from "./words/en.js";
import { PORTUGUESE } from "./words/pt.js";

/** @type {Record<string, Record<string, string>>} */
export const LANGUAGES = { en: ENGLISH, pt: PORTUGUESE };

/** Making one is slow. @type {Map<string, Intl.NumberFormat>} */
const numberFormats = new Map();

/** To so many significant `digits`, unless it is whole. @type {(value: number, digits?: number) => string} */
export function formatNumber(value, digits = 3) {
  const { locale } = LANGUAGES[state.lang];
  const maximumSignificantDigits = Number.isInteger(value) ? 21 : digits;
  const name = `${locale} ${maximumSignificantDigits}`;
  const format =
    numberFormats.get(name) ?? new Intl.NumberFormat(locale, { maximumSignificantDigits });
  numberFormats.set(name, format);
  return format.format(value);
}

/** It is never rounded to a certainty. @type {(share: number) => string} */
export function formatShare(share) {
  if (share > 0 && share < 0.001) return `<${formatNumber(0.1)}%`;
  if (share > 0.999 && share < 1) return `>${formatNumber(99.9)}%`;
  const isNearAnEnd = share < 0.01 || share > 0.99;
  return `${formatNumber(isNearAnEnd ? Math.round(1000 * share) / 10 : Math.round(100 * share))}%`;
}

/** Rounded up, so that it is enough. @type {(share: number) => string} */
export function formatCoverage(share) {
  return formatShare(Math.ceil(100 * share - 1e-9) / 100);
}

/**
 * In a table, {n} is that value, and {n|case|cases} the word that goes with it.
 * @type {(key: string, values?: Record<string, string | number>) => string}
 */
export function say(key, values = {}) {
  return LANGUAGES[state.lang][key].replace(
    /\{(\w+)(?:\|(.*?)\|(.*?))?\}/g,
    (_, name, one, many) => {
      const value = values[name];
      if (many !== undefined) return value === 1 ? one : many;
      return typeof value === "number" ? formatNumber(value) : value;
    },
  );
}

// What a key stands for on any keyboard layout.

const AFTER_LATIN = "\u0370"; // the first Greek character

/**
 * The character that a key means in a test, in lower case, or empty.
 *
 * The digit row gives digits, though French and Czech layouts put other signs there. On layouts without Latin letters,
 * such as Russian and Greek, a key gives the Latin letter that is printed beside its own.
 */
export function characterOf(event) {
  const typed = [...event.key].length === 1 ? event.key.toLowerCase() : "";
  const place = /^(?:Key|Digit)(.)$/.exec(event.code)?.[1].toLowerCase() ?? "";
  const withAltGr = event.altKey || event.getModifierState("AltGraph"); // which many layouts need for brackets
  if (!typed || !place || withAltGr || /[a-z0-9]/.test(typed)) return typed;
  const otherScript = /\p{L}/u.test(typed) && typed >= AFTER_LATIN;
  const greekQ = typed === ";" && place === "q";
  return /\d/.test(place) || otherScript || greekQ ? place : typed;
}

/** Whether a key belongs to the browser, as Ctrl+R does. Windows reports AltGr as Ctrl and Alt together. */
export function isShortcut(event) {
  if (event.metaKey || (event.ctrlKey && !event.altKey)) return true;
  return event.altKey && !event.ctrlKey && /^(?:[a-z0-9]|Arrow\w+|Home)$/i.test(event.key);
}

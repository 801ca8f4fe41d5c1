// Requests that are repeated until they get through. The server acts on each only once.

const FIRST_WAIT_MS = 250;
const LONGEST_WAIT_MS = 4000;
const MESSAGE_TIMEOUT_MS = 15_000;
const SOUND_TIMEOUT_MS = 180_000;
const FAILURES_BEFORE_OFFLINE = 2;

export function sleep(ms) {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** The server has understood, and said no. Asking again would not help. */
export class Refused extends Error {}

export class Network {
  /** `onOffline` is called with true while requests keep failing, and with false when one succeeds. */
  constructor(onOffline) {
    this.onOffline = onOffline;
  }

  post(address, message) {
    const options = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(message) };
    return this.#insist(address, options, MESSAGE_TIMEOUT_MS, (response) => response.json());
  }

  download(address) {
    return this.#insist(address, {}, SOUND_TIMEOUT_MS, (response) => response.arrayBuffer());
  }

  async #insist(address, options, timeoutMs, read) {
    for (let failures = 1; ; failures++) {
      try {
        const response = await fetch(address, { ...options, signal: AbortSignal.timeout(timeoutMs) });
        if (response.ok) {
          const content = await read(response);
          this.onOffline(false);
          return content;
        }
        if (response.status < 500 && ![408, 429].includes(response.status)) {
          this.onOffline(false);
          throw new Refused(await response.text());
        }
      } catch (error) {
        if (error instanceof Refused) throw error;
      }
      if (failures >= FAILURES_BEFORE_OFFLINE) this.onOffline(true);
      // The random part keeps many listeners from coming back at the same moment.
      await sleep(Math.min(FIRST_WAIT_MS * 2 ** (failures - 1), LONGEST_WAIT_MS) * (1 + Math.random() / 2));
    }
  }
}

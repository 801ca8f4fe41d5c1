// Shows the runner's screens, plays their sounds, and tells the runner what happens. It knows no rule of any test.
//
// One request is under way at a time. Whatever happens meanwhile waits in a queue, with the time at which it
// happened, so the network changes neither the order of events nor any response time.

import { browserNumber, forgetInOtherTabs } from "./identity.js";
import { Network, Refused, sleep } from "./network.js";
import { Player } from "./player.js";
import { View } from "./view.js";

const MOST_EVENTS = 50; // in one batch
const MOST_QUEUED = 400;
const HEARTBEAT_MS = 20_000;
const UNDER_WAY_S = 0.35;
const SHORTEST_WAIT_MS = 20;
const RESUME_WAIT_MS = 3000;

export class Sitting {
  #screen = null;
  #visit = "";
  #began = 0;
  #queue = [];
  #onQueued = () => {};
  #loaded = "";
  #pausing = false;
  #wakeTimer = 0;
  #soundingTimer = 0;

  /** `words` are the few texts that the page needs when it has no screen. */
  constructor(words) {
    this.words = words;
    // On an iPhone, the silent switch would mute any other type of session.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    const context = new AudioContext({ latencyHint: "balanced" });
    this.player = new Player(context);
    this.player.onEnded = () => this.#tick();
    this.view = new View(this);
    this.network = new Network((offline) => {
      this.view.showOffline(offline);
      // Only the server can answer Stop. A sound that ends by itself is heard out, so that its trial is not lost.
      if (offline && this.#screen?.playing?.looping) this.pause();
    });
    // A browser lets sound start only after a click or a key.
    for (const type of ["click", "keydown"]) document.addEventListener(type, () => context.resume(), true);
    context.addEventListener("statechange", () => {
      if (context.state !== "running" && this.#screen?.playing) this.pause("device_lost");
    });
    document.addEventListener("visibilitychange", () => {
      const isReading = ["message", "consent", "questionnaire"].includes(this.#screen?.content.type);
      if (document.hidden && (!isReading || this.#screen.playing)) this.pause("hidden");
    });
  }

  /** Runs until there is a notice to show. */
  async run() {
    let reply = { reopen: true };
    while (reply.reopen) {
      this.#clear();
      reply = await this.#visitUntilItEnds();
    }
    this.#clear();
    if (reply.notice.code && !location.search) forgetInOtherTabs();
    this.view.showNotice(reply.notice);
  }

  /** Tell the runner what the listener did. */
  send(action, fields = {}) {
    if (this.#queue.length < MOST_QUEUED) {
      this.#tick();
      this.#enqueue(action, fields);
    }
  }

  /** Fall silent at once, without waiting for the server. */
  pause(reason = "paused") {
    if (!this.#screen || this.#screen.paused || this.#pausing) return;
    this.#tick();
    this.#enqueue("Pause", { reason });
    this.#pausing = true;
    this.player.follow(null);
  }

  /** Where one of the current screen's sounds or pictures is. */
  addressOf(name) {
    return `../visit/${this.#visit}/${encodeURIComponent(name)}`;
  }

  get #now() {
    return (performance.now() - this.#began) / 1000;
  }

  #tick() {
    this.#enqueue("Tick", this.player.tick());
  }

  #enqueue(action, fields) {
    if (!this.#screen) return;
    this.#queue.push({ at: this.#now, screen: this.#screen.number, action, fields });
    this.#onQueued();
  }

  #clear() {
    this.#screen = null;
    this.#queue = [];
    this.#pausing = false;
    clearTimeout(this.#wakeTimer);
    this.player.follow(null);
    this.view.wait();
  }

  /** Returns the reply that ends the visit. */
  async #visitUntilItEnds() {
    let reply;
    try {
      const opening = { browser: browserNumber(), query: location.search.slice(0, 2000) };
      reply = await this.network.post(location.pathname, { ...opening, sample_rate: Math.round(this.player.rate) });
    } catch {
      return { notice: { title: this.words.window_title, text: this.words.remote_unavailable } };
    }
    this.#visit = reply.visit;
    this.#began = performance.now();
    for (let number = 1; !reply.notice && !reply.reopen; number++) {
      if (reply.screen) await this.#present(reply.screen);
      this.#wakeAt(reply.wake_at);
      const events = await this.#nextEvents();
      try {
        reply = await this.network.post(`../visit/${this.#visit}`, { number, events });
      } catch {
        return { reopen: true };
      }
    }
    return reply;
  }

  async #nextEvents() {
    if (!this.#queue.length) {
      await new Promise((resolve) => {
        this.#onQueued = resolve;
      });
    }
    return this.#queue.splice(0, MOST_EVENTS);
  }

  #wakeAt(moment) {
    const waitMs = moment === null ? HEARTBEAT_MS : 1000 * (moment - this.#now) + 2;
    clearTimeout(this.#wakeTimer);
    this.#wakeTimer = setTimeout(() => this.#tick(), Math.min(Math.max(waitMs, SHORTEST_WAIT_MS), HEARTBEAT_MS));
  }

  /** Nothing is sent meanwhile. So when the server hears from the page again, it knows that the sounds have come. */
  async #present(screen) {
    const isNew = screen.number !== this.#screen?.number;
    if (isNew) {
      this.player.follow(null);
      this.view.wait();
    }
    const fault = await this.#prepareSound(screen);
    this.#screen = screen;
    if (screen.paused) this.#pausing = false;
    if (fault) this.pause(fault);
    if (this.#pausing) return; // the pause's own screen comes next
    if (isNew) {
      this.view.turnTo(screen);
      this.#enqueue("Shown", {});
    } else {
      this.view.update(screen);
    }
    if (this.player.follow(screen.playing) && screen.sounds.length > 1) this.#tickOnceUnderWay();
  }

  /** Where there are several sounds, the screen marks those that have been heard. */
  #tickOnceUnderWay() {
    clearTimeout(this.#soundingTimer);
    const { sounded_s: soundedS, ended } = this.player.tick();
    if (soundedS === undefined || ended) return;
    if (soundedS >= UNDER_WAY_S) this.#tick();
    else this.#soundingTimer = setTimeout(() => this.#tickOnceUnderWay(), 1000 * (UNDER_WAY_S - soundedS) + 40);
  }

  /** Returns the reason to pause, if there is one. */
  async #prepareSound(screen) {
    const { context } = this.player;
    if (screen.sounds.join() !== this.#loaded && !this.#pausing) {
      const buffers = [];
      try {
        for (const name of screen.sounds) {
          buffers.push(await context.decodeAudioData(await this.network.download(this.addressOf(name))));
        }
      } catch (error) {
        if (!(error instanceof Refused)) console.error(error);
        return "sound_failed";
      }
      this.player.buffers = buffers;
      this.#loaded = screen.sounds.join();
    }
    if (screen.playing && context.state !== "running") {
      await Promise.race([context.resume().catch(() => {}), sleep(RESUME_WAIT_MS)]);
      if (context.state !== "running") return "device_lost";
    }
    return "";
  }
}

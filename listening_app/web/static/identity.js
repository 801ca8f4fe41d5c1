// The random number by which the open link knows this browser again. It says nothing about the device.

const NAME = `listenlab ${location.pathname}`;
let inMemory = "";

function read(storage) {
  try {
    return window[storage].getItem(NAME);
  } catch {
    return null; // the browser forbids storage
  }
}

function write(storage, number) {
  try {
    if (number) window[storage].setItem(NAME, number);
    else window[storage].removeItem(NAME);
  } catch {
    // The number then lasts as long as the page.
  }
}

function draw() {
  return Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function browserNumber() {
  inMemory ||= read("sessionStorage") || read("localStorage") || draw();
  write("sessionStorage", inMemory);
  write("localStorage", inMemory);
  return inMemory;
}

/** Let the next person at this device begin afresh, in a new tab. This tab still shows its listener's last page. */
export function forgetInOtherTabs() {
  write("localStorage", "");
}

import { Sitting } from "./sitting.js";

new Sitting(JSON.parse(document.body.dataset.words)).run();

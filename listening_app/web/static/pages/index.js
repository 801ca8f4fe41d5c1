// The page for each type of content.

import { ChoicesPage } from "./choices.js";
import { ConsentPage } from "./consent.js";
import { MessagePage } from "./message.js";
import { QuestionnairePage } from "./questionnaire.js";
import { SlidersPage } from "./sliders.js";

export const PAGES = {
  choices: ChoicesPage,
  consent: ConsentPage,
  message: MessagePage,
  questionnaire: QuestionnairePage,
  sliders: SlidersPage,
};

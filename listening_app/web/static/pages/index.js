// The page for each type of content.

import { ChoicesPage } from "./choices.js";
import { ConsentPage } from "./consent.js";
import { MessagePage } from "./message.js";
import { QuestionnairePage } from "./questionnaire.js";
import { ScalesPage } from "./scales.js";
import { SlidersPage } from "./sliders.js";
import { TypedPage } from "./typed.js";

export const PAGES = {
  choices: ChoicesPage,
  consent: ConsentPage,
  message: MessagePage,
  questionnaire: QuestionnairePage,
  scales: ScalesPage,
  sliders: SlidersPage,
  typed: TypedPage,
};

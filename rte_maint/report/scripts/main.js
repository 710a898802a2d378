/** Starts the saved page. */

import { byId } from "dom";
import { setUpViews, showPlan } from "views";

setUpViews(JSON.parse(byId("data").textContent));
showPlan();

/** Starts the app: the views of the saved page, with the server behind them. */

import { setUpButtons } from "buttons";
import { byId } from "dom";
import { follow } from "follow";
import { gridSource } from "grid_view";
import { setUpMoving } from "moving";
import { getJson } from "server";
import { tellOf } from "toast";
import { setUpTrial } from "trial";
import { setUpViews, showPlan } from "views";

gridSource.find = (key, index) => getJson(`grid/${key}/${index}`).catch(tellOf);
setUpViews(JSON.parse(byId("data").textContent));
setUpTrial();
setUpMoving();
setUpButtons();
showPlan();
follow();
